//! On Windows, gives the program its icon, its manifest and as much stack as it has elsewhere.

const ICON: &str = "packaging/windows/seta.ico";
const MANIFEST: &str = "packaging/windows/seta.manifest";
const STACK_BYTES: usize = 8 << 20;

fn main() {
    println!("cargo::rerun-if-changed={ICON}");
    println!("cargo::rerun-if-changed={MANIFEST}");
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("OS") != "windows" {
        return;
    }
    let stack = if target("ENV") == "msvc" { "/STACK:" } else { "-Wl,--stack," };
    println!("cargo::rustc-link-arg-bins={stack}{STACK_BYTES}");
    let mut resources = winresource::WindowsResource::new();
    resources.set_icon(ICON).set_manifest_file(MANIFEST);
    resources.set("ProductName", "Seta").set("FileDescription", "Seta");
    if let Err(error) = resources.compile() {
        println!("cargo::warning=seta.exe will have no icon: {error}");
    }
}
