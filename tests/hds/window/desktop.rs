//! A display of a test's own with `hds` on it, worked as a user would: by pointer, keys and eyes.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub const SIZE: [usize; 2] = [1000, 700];
/// Only a test that fails waits this long.
const TIMEOUT: Duration = Duration::from_secs(60);

/// A point on the screen.
pub type ScreenPoint = [usize; 2];

/// A process that ends with its test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Xvfb removes its socket only if it is asked nicely.
        if let Ok(None) = self.0.try_wait() {
            let _ = Command::new("sh").arg("-c").arg(format!("kill {}", self.0.id())).status();
            let _ = self.0.wait();
        }
    }
}

pub struct Desktop {
    program: Option<Running>,
    _server: Running,
    display: String,
    folder: tempfile::TempDir,
}

impl Desktop {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-noreset", "-nocursor", "-nolisten", "tcp", "-screen", "0"])
            .arg(format!("{}x{}x24", SIZE[0], SIZE[1]))
            .arg("-fbdir")
            .arg(folder.path())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .map(Running)
            .expect("the window's tests need Xvfb and xdotool");
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        Self { program: None, _server: server, display: format!(":{}", number.trim()), folder }
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// `hds` with these arguments, on this display and in this folder.
    pub fn hds(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hds"));
        command.args(arguments.split_whitespace()).current_dir(self.folder.path());
        command.env("DISPLAY", &self.display).env("WINIT_X11_SCALE_FACTOR", "1");
        command.env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
        command.env("XDG_CACHE_HOME", self.file("cache")).env("XDG_DATA_HOME", self.file("data"));
        command.env("HDS_DIALOGS", "builtin");
        // Mesa compiles each shader once for all the tests.
        command.env("MESA_SHADER_CACHE_DIR", env!("CARGO_TARGET_TMPDIR"));
        command
    }

    /// Starts the window, and waits until its model is open.
    pub fn start(&mut self, mut hds: Command) {
        let log = File::create(self.file("log")).unwrap();
        hds.stdout(log.try_clone().unwrap()).stderr(log);
        self.program = Some(Running(hds.spawn().unwrap()));
        // There is no window manager to give it the keys.
        self.until("a window", || {
            self.xdotool(&["search", "--name", " - hds$", "windowfocus", "--sync"])
        });
    }

    /// Closes the window as a user would.
    pub fn quit(&mut self) {
        self.act("key ctrl+q");
        let mut program = self.program.take().unwrap();
        self.until("the end", || program.0.try_wait().unwrap().is_some());
        assert!(program.0.wait().unwrap().success(), "{}", self.log());
    }

    fn xdotool(&self, words: &[&str]) -> bool {
        let output = Command::new("xdotool").args(words).env("DISPLAY", &self.display).output();
        output.expect("the window's tests need xdotool").status.success()
    }

    /// Has xdotool do this.
    pub fn act(&self, words: &str) {
        assert!(self.xdotool(&words.split(' ').collect::<Vec<_>>()), "xdotool {words}");
    }

    /// Types `text`, and presses Enter.
    pub fn enter(&self, text: &str) {
        self.act(&format!("type {text}"));
        self.act("key Return");
    }

    pub fn point_at(&self, [x, y]: ScreenPoint) {
        self.act(&format!("mousemove {x} {y}"));
    }

    pub fn click(&self, screen_point: ScreenPoint) {
        self.point_at(screen_point);
        self.act("click 1");
    }

    /// What has been printed.
    pub fn log(&self) -> String {
        fs::read_to_string(self.file("log")).unwrap_or_default()
    }

    /// Red, green and blue at `screen_point`, from the screen that Xvfb keeps as an XWD file.
    pub fn pixel(&self, [x, y]: ScreenPoint) -> [u8; 3] {
        use std::os::unix::fs::FileExt;
        let screen = File::open(self.file("Xvfb_screen0")).unwrap();
        let from_end = 4 * ((SIZE[1] - y) * SIZE[0] - x) as u64;
        let mut pixel = [0; 3];
        screen.read_exact_at(&mut pixel, screen.metadata().unwrap().len() - from_end).unwrap();
        pixel.reverse();
        pixel
    }

    /// The processor time that the program has used, in ticks.
    pub fn ticks(&self) -> u64 {
        let figures = format!("/proc/{}/stat", self.program.as_ref().unwrap().0.id());
        let figures = fs::read_to_string(figures).unwrap();
        figures.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
    }

    #[track_caller]
    pub fn until(&self, what: &str, mut holds: impl FnMut() -> bool) {
        let began = Instant::now();
        while !holds() {
            assert!(began.elapsed() < TIMEOUT, "waited in vain for {what}\n{}", self.log());
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    #[track_caller]
    pub fn until_printed(&self, text: &str) {
        self.until(text, || self.log().contains(text));
    }
}
