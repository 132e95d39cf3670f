//! What differs from one operating system to the next: its memory, its folders, its advice.

use std::path::PathBuf;

/// One thing for each operating system. The other Unix systems count as Linux.
pub struct PerSystem<T> {
    pub linux: T,
    pub windows: T,
    pub macos: T,
}

impl<T: Copy> PerSystem<T> {
    /// The one for the system that the program runs on.
    pub const fn here(&self) -> T {
        match () {
            () if cfg!(windows) => self.windows,
            () if cfg!(target_vendor = "apple") => self.macos,
            () => self.linux,
        }
    }
}

/// The user's folder for what can be made again.
pub fn cache_folder() -> Option<PathBuf> {
    folder_in("XDG_CACHE_HOME").or_else(dirs::cache_dir)
}

/// The user's folder for programs' data.
#[cfg(feature = "cli")]
pub fn data_folder() -> Option<PathBuf> {
    folder_in("XDG_DATA_HOME").or_else(dirs::data_dir)
}

/// Windows and macOS have no variables of their own that move these folders, so Linux's hold there too.
fn folder_in(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute())
}

/// The machine's memory in bytes, or a container's share of it.
#[cfg(not(any(windows, target_vendor = "apple")))]
pub fn machine_memory() -> Option<u64> {
    let read = |file| std::fs::read_to_string(file).ok();
    let kibibytes: u64 = read("/proc/meminfo")?.split_whitespace().nth(1)?.parse().ok()?;
    let container = read("/sys/fs/cgroup/memory.max").and_then(|text| text.trim().parse().ok());
    Some((kibibytes << 10).min(container.unwrap_or(u64::MAX)))
}

/// The machine's memory in bytes.
#[cfg(windows)]
pub fn machine_memory() -> Option<u64> {
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
    let mut status =
        MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: the struct is writable, and states its size.
    (unsafe { GlobalMemoryStatusEx(&mut status) } != 0).then_some(status.ullTotalPhys)
}

/// The machine's memory in bytes.
#[cfg(target_vendor = "apple")]
pub fn machine_memory() -> Option<u64> {
    // SAFETY: `sysconf` takes any number.
    let ask = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    ask(libc::_SC_PHYS_PAGES)?.checked_mul(ask(libc::_SC_PAGESIZE)?)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_system_tells_its_memory_in_bytes() {
        assert!((1 << 28..1 << 48).contains(&super::machine_memory().unwrap()));
    }
}
