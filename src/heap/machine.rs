//! How much memory this process may use.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

/// Where the system does not tell.
const ASSUMED_BYTES: u64 = 8 << 30;

static ALLOWED_BYTES: LazyLock<u64> = LazyLock::new(|| {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = physical_bytes().into_iter().chain(process_limits());
    limits.chain(group_limit(Path::new("/sys/fs/cgroup"), &groups)).min().unwrap_or(ASSUMED_BYTES)
});

/// The least of the machine's memory and the limits of the process and its control groups.
pub fn allowed_bytes() -> u64 {
    *ALLOWED_BYTES
}

/// The limit from `ulimit`, beyond which an allocation fails.
pub fn address_space() -> Option<u64> {
    process_limits().into_iter().min().filter(|&limit| limit < i64::MAX as u64)
}

#[cfg(unix)]
fn physical_bytes() -> Option<u64> {
    // SAFETY: `sysconf` takes no pointer.
    let [pages, page_bytes] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    Some(u64::try_from(i128::from(pages) * i128::from(page_bytes)).ok().filter(|_| pages > 0).unwrap_or(ASSUMED_BYTES))
}

#[cfg(unix)]
fn process_limits() -> Vec<u64> {
    let limit_of = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is valid for the call, which only writes to it.
        let is_known = unsafe { libc::getrlimit(resource, &mut limit) } == 0;
        u64::try_from(i128::from(limit.rlim_cur)).ok().filter(|_| is_known)
    };
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(limit_of).collect()
}

#[cfg(not(unix))]
fn physical_bytes() -> Option<u64> {
    None
}

#[cfg(not(unix))]
fn process_limits() -> Vec<u64> {
    Vec::new()
}

/// `groups` lists the process's control groups, of version 1 or 2. Batch systems set the limit on an ancestor.
fn group_limit(root: &Path, groups: &str) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(mount.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (path, limit) in [
            ("memory.max", "9000"),
            ("job/memory.max", "5000"),
            ("job/step/memory.max", "max"),
            ("memory/memory.limit_in_bytes", "7000"),
        ] {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{limit}\n")).unwrap();
        }
        assert_eq!(group_limit(root.path(), "0::/job/step\n"), Some(5000));
        assert_eq!(group_limit(root.path(), "0::/\n"), Some(9000));
        assert_eq!(group_limit(root.path(), "5:cpu:/job\n4:memory:/seen/from/the/host\n"), Some(7000));
        assert_eq!(group_limit(root.path(), "5:cpu:/job\n"), None);
    }
}
