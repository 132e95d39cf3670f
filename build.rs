//! Gives `hds.exe` its icon, its manifest and its linker settings. For other systems, and for the
//! library alone, it does nothing.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "cli")]
    if std::env::var_os("CARGO_CFG_WINDOWS").is_some() {
        windows_program();
    }
}

#[cfg(feature = "cli")]
fn windows_program() {
    println!("cargo::rerun-if-changed=assets");
    let compiled = winresource::WindowsResource::new()
        .set("ProductName", "hds")
        // "Open with" lists the program by this.
        .set("FileDescription", "hds")
        .set_icon("assets/hds.ico")
        .set_manifest(include_str!("assets/hds.manifest"))
        .compile_for("hds");
    if let Err(error) = compiled {
        println!(
            "cargo::warning=hds.exe will have no icon: the resource compiler failed ({error})"
        );
    }

    // The main thread gets the stack that it has on other systems, and not 1 MiB.
    let stack = 8 << 20;
    let arguments = if std::env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|name| name == "msvc") {
        [format!("/STACK:{stack}"), format!("/DEF:{}", exports())]
    } else {
        [format!("-Wl,--stack,{stack}"), exports()]
    };
    arguments.iter().for_each(|argument| println!("cargo::rustc-link-arg-bin=hds={argument}"));
}

#[cfg(feature = "cli")]
fn exports() -> String {
    format!("{}/assets/hds.def", std::env::var("CARGO_MANIFEST_DIR").expect("Cargo sets it"))
}
