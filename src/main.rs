//! The `hds` program.

fn main() -> std::process::ExitCode {
    vertex_tree::internal::main()
}
