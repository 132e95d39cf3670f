//! The `hds` program.

/// On a laptop with two graphics cards, the drivers of NVIDIA and AMD give the discrete one to a
/// program that exports these. `assets/hds.def` has the linker do so.
#[cfg(windows)]
#[allow(non_upper_case_globals)]
mod discrete_card {
    #[used]
    #[unsafe(no_mangle)]
    static NvOptimusEnablement: u32 = 1;
    #[used]
    #[unsafe(no_mangle)]
    static AmdPowerXpressRequestHighPerformance: u32 = 1;
}

fn main() -> std::process::ExitCode {
    vertex_tree::internal::main()
}
