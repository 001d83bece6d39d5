//! The `veribox` executable.

#[global_allocator]
static ALLOCATOR: veribox::HaltingAllocator = veribox::HaltingAllocator;

fn main() -> std::process::ExitCode {
    veribox::run_command()
}
