fn main() -> std::process::ExitCode {
    seta::run()
}
