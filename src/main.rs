fn main() -> std::process::ExitCode {
    shoalmesh::command_line()
}
