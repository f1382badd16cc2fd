//! The memory that the machine, or the container around this process, allows.

use std::fs;
use std::path::{Path, PathBuf};

/// The least of the machine's memory and the limits of the control groups around this process.
/// `root` is the folder that holds `proc` and `sys`.
pub(super) fn allowed_memory(root: &Path) -> Option<usize> {
    let read = |path: &str| fs::read_to_string(root.join(path)).unwrap_or_default();
    let machine = read("proc/meminfo");
    let kibibytes: usize =
        machine.strip_prefix("MemTotal:")?.split_whitespace().next()?.parse().ok()?;
    let (groups, mounts) = (read("proc/self/cgroup"), read("proc/self/mountinfo"));
    let files = [VERSION_1, VERSION_2].map(|version| version.limit_files(&groups, &mounts));
    let limit = |file: &PathBuf| fs::read_to_string(root.join(file)).ok()?.trim().parse().ok();
    files.iter().flatten().filter_map(limit).chain([kibibytes.saturating_mul(1024)]).min()
}

/// Where a version of control groups keeps the memory limit.
struct Version {
    /// Its name in `/proc/self/cgroup`. Version 2 has one nameless hierarchy.
    controller: &'static str,
    file_system: &'static str,
    usual_mount: &'static str,
    limit_file: &'static str,
}

const VERSION_1: Version = Version {
    controller: "memory",
    file_system: "cgroup",
    usual_mount: "/sys/fs/cgroup/memory",
    limit_file: "memory.limit_in_bytes",
};
const VERSION_2: Version = Version {
    controller: "",
    file_system: "cgroup2",
    usual_mount: "/sys/fs/cgroup",
    limit_file: "memory.max",
};

impl Version {
    /// The files of this process's group and of the groups above it, without their first slash.
    fn limit_files(&self, groups: &str, mounts: &str) -> Vec<PathBuf> {
        let own = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            self.is_among(controllers).then_some(Path::new(group))
        });
        let mut files = Vec::new();
        let mounts = mounts.lines().filter_map(|line| self.mount(line));
        for (top, folder) in mounts.chain([("/", self.usual_mount)]) {
            // A container often sees only its own group, as the top of the mount.
            let below = own.and_then(|own| own.strip_prefix(top).ok()).unwrap_or(Path::new(""));
            let folder = Path::new(folder.trim_start_matches('/'));
            files.extend(below.ancestors().map(|group| folder.join(group).join(self.limit_file)));
        }
        files
    }

    /// The top group and the folder in a `line` of `mountinfo`, if it mounts this hierarchy.
    fn mount<'a>(&self, line: &'a str) -> Option<(&'a str, &'a str)> {
        let (place, kind) = line.split_once(" - ")?;
        let (mut place, mut kind) = (place.split(' ').skip(3), kind.split(' '));
        let is_own = kind.next()? == self.file_system
            && (self.controller.is_empty() || self.is_among(kind.nth(1)?));
        place.next().zip(place.next()).filter(|_| is_own)
    }

    fn is_among(&self, controllers: &str) -> bool {
        controllers.split(',').any(|controller| controller == self.controller)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: usize = 1 << 30;

    fn allowed(groups: &str, mounts: &str, limits: &[(&str, &str)]) -> usize {
        let root = tempfile::tempdir().unwrap();
        let process = [
            ("proc/meminfo", "MemTotal:  1048576 kB\n"),
            ("proc/self/cgroup", groups),
            ("proc/self/mountinfo", mounts),
        ];
        for (name, text) in process.iter().chain(limits) {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        allowed_memory(root.path()).unwrap()
    }

    #[test]
    fn version_1_gives_the_least_limit_from_the_own_group_up() {
        let limits = [
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/jobs/memory.limit_in_bytes", "5000\n"),
            ("sys/fs/cgroup/memory/jobs/a/memory.limit_in_bytes", "3000\n"),
            ("sys/fs/cgroup/memory/jobs/b/memory.limit_in_bytes", "7000\n"),
        ];
        assert_eq!(allowed("5:cpu:/jobs/b\n4:memory:/jobs/a\n0::/\n", "", &limits), 3000);
        assert_eq!(allowed("4:blkio,memory:/jobs/b\n", "", &limits), 5000);
        assert_eq!(allowed("5:cpu:/jobs/a\n4:memory:/\n", "", &limits), MACHINE);
    }

    #[test]
    fn a_mount_may_lie_elsewhere_and_start_at_the_container() {
        let mounts = "30 25 0:26 /box/7 /groups/cpu rw - cgroup cgroup rw,cpu\n\
                      31 25 0:27 /box/7 /groups/mem rw shared:9 - cgroup cgroup rw,memory\n";
        let limits = [
            ("groups/cpu/memory.limit_in_bytes", "1\n"),
            ("groups/mem/memory.limit_in_bytes", "5000\n"),
            ("groups/mem/job/memory.limit_in_bytes", "3000\n"),
        ];
        assert_eq!(allowed("4:memory:/box/7/job\n", mounts, &limits), 3000);
        assert_eq!(allowed("4:memory:/box/7\n", mounts, &limits), 5000);
    }

    #[test]
    fn version_2_passes_over_groups_without_a_limit() {
        let limits =
            [("sys/fs/cgroup/a/memory.max", "4000\n"), ("sys/fs/cgroup/a/b/memory.max", "max\n")];
        assert_eq!(allowed("0::/a/b\n", "", &limits), 4000);
        assert_eq!(allowed("0::/\n", "", &limits), MACHINE);
    }
}
