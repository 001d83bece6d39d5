//! The `veribox` executable.

fn main() -> std::process::ExitCode {
    veribox::run_command()
}
