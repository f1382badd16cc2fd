//! Keeps the allocator from holding on to memory that the budget counts as free.

/// By default glibc keeps up to twice the largest freed buffer for each thread. On four threads
/// under `--memory 64MiB` that has raised the peak from 67 MiB to 102. Call this before any thread
/// starts.
pub fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (setting, bytes) in [(libc::M_MMAP_THRESHOLD, 1 << 20), (libc::M_TRIM_THRESHOLD, 2 << 20)] {
        // SAFETY: the call takes two numbers, and no other thread is allocating.
        unsafe { libc::mallopt(setting, bytes) };
    }
}
