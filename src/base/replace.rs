//! Puts a new file in the place of an old one, which a window may have open.

#[cfg(unix)]
pub use unix::{copy_permissions, rename_over};
#[cfg(windows)]
pub use windows::{copy_permissions, rename_over};

/// What the names of temporary files and folders start with.
pub const PREFIX: &str = ".hds-partial-";

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{MetadataExt, chown};
    use std::path::Path;
    use std::{fs, io};

    /// Gives `new` the mode of `old`, and its owner and group, as far as the system allows.
    pub fn copy_permissions(old: &Path, new: &Path) -> io::Result<()> {
        let Ok(old) = old.metadata() else { return Ok(()) };
        // Only root may give a file away, and a memory stick has no modes.
        let _ = chown(new, Some(old.uid()), Some(old.gid()))
            .or_else(|_| chown(new, None, Some(old.gid())));
        let _ = fs::set_permissions(new, old.permissions());
        Ok(())
    }

    pub fn rename_over(new: &Path, old: &Path) -> io::Result<()> {
        fs::rename(new, old)
    }
}

#[cfg(windows)]
mod windows {
    use std::os::windows::ffi::OsStrExt;
    use std::path::Path;
    use std::time::Duration;
    use std::{fs, io, ptr};

    use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
    use windows_sys::Win32::Security::{
        DACL_SECURITY_INFORMATION, GetFileSecurityW, SetFileSecurityW,
    };

    use super::PREFIX;

    /// Virus scanners and indexers hold a file for a moment, so a refusal is tried again.
    const RETRIES: u32 = 10;
    const PAUSE: Duration = Duration::from_millis(100);

    /// Gives `new` the access control list of `old`, where the drive has such lists. It fails if `old`
    /// is read-only, which is how document management marks a file that is not checked out.
    pub fn copy_permissions(old: &Path, new: &Path) -> io::Result<()> {
        let Ok(metadata) = old.metadata() else { return Ok(()) };
        if metadata.permissions().readonly() {
            let cause = "it is read-only; clear that in its properties, or choose another name";
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, cause));
        }
        // The canonical form may be of any length.
        let wide = |path: &Path| -> io::Result<Vec<u16>> {
            Ok(path.canonicalize()?.as_os_str().encode_wide().chain([0]).collect())
        };
        let (old, new, what, mut size) = (wide(old)?, wide(new)?, DACL_SECURITY_INFORMATION, 0);
        // SAFETY: the names end in zero, and the buffer is aligned and at least as long as is stated.
        unsafe {
            GetFileSecurityW(old.as_ptr(), what, ptr::null_mut(), 0, &mut size);
            let mut buffer = vec![0u64; size.div_ceil(8) as usize];
            let descriptor = buffer.as_mut_ptr().cast();
            if size > 0 && GetFileSecurityW(old.as_ptr(), what, descriptor, size, &mut size) != 0 {
                SetFileSecurityW(new.as_ptr(), what, descriptor);
            }
        }
        Ok(())
    }

    pub fn rename_over(new: &Path, old: &Path) -> io::Result<()> {
        let is_held =
            |error: &io::Error| error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32);
        let is_refused =
            |error: &io::Error| is_held(error) || error.kind() == io::ErrorKind::PermissionDenied;
        let attempt = || match fs::rename(new, old) {
            Err(error) if is_refused(&error) && old.exists() => rename_in_two_steps(new, old),
            outcome => outcome,
        };
        let mut outcome = attempt();
        for _ in 0..RETRIES {
            if outcome.as_ref().is_err_and(is_refused) {
                std::thread::sleep(PAUSE);
                outcome = attempt();
            }
        }
        outcome.map_err(|error| match is_held(&error) {
            true => io::Error::new(
                io::ErrorKind::ResourceBusy,
                "another program has it open; close it there, or choose another name",
            ),
            false => error,
        })
    }

    /// Only a local NTFS drive replaces an open file in one step, but any drive renames one. Its
    /// readers keep the old bytes, which go when the last of them closes it.
    fn rename_in_two_steps(new: &Path, old: &Path) -> io::Result<()> {
        let aside = old.with_file_name(format!("{PREFIX}{:016x}", fastrand::u64(..)));
        fs::rename(old, &aside)?;
        fs::rename(new, old).inspect_err(|_| _ = fs::rename(&aside, old))?;
        // If it stays, the next write into the folder clears it.
        let _ = fs::remove_file(aside);
        Ok(())
    }
}
