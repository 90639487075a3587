"""The formal statements of the `proved` entries, each with its proof in the kernel's rules."""
