//! Runs the real program, in a folder of its own, with no display and not the user's cache.

use std::path::PathBuf;
use std::process::{Command, Output};

/// A folder to run `hds` in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    /// A folder with `cube.obj`, whose parts are `lid` and `tub`, and the sphere of `models/`.
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        let corners = (0..8).map(|i| format!("v {} {} {}\n", i & 1, i >> 1 & 1, i >> 2));
        let faces =
            "o lid\nf 3 7 8 4\no tub\nf 1 2 6 5\nf 1 3 4 2\nf 5 6 8 7\nf 1 5 7 3\nf 2 4 8 6\n";
        folder.write("cube.obj", corners.collect::<String>() + faces);
        folder.write("sphere.obj", include_str!("../../models/sphere.obj"));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// `hds` with the words of `line` as its arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hds"));
        command.args(line.split_whitespace()).current_dir(&self.0);
        command.env("XDG_CACHE_HOME", self.path("cache")).env("HOME", self.0.path());
        command.env("XDG_DATA_HOME", self.path("data"));
        // Mesa compiles each shader once for all the tests.
        command.env("MESA_SHADER_CACHE_DIR", env!("CARGO_TARGET_TMPDIR"));
        // Wine needs its display even for a hidden window.
        if cfg!(unix) {
            command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        }
        command
    }

    /// The standard output and the standard error of a run that must end with `status`.
    #[track_caller]
    pub fn ends(&self, status: i32, line: &str) -> [String; 2] {
        let Output { status: got, stdout, stderr } = self.command(line).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(got.code(), Some(status), "hds {line}: {stderr}");
        [stdout, stderr]
    }

    /// The standard output of a run that must succeed.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let [stdout, _] = self.ends(0, line);
        stdout
    }

    /// What a run with `--json` prints.
    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap()
    }
}
