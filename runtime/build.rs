//! Tells the backend's build script where this source is, so that it can be carried in the compiler.

fn main() {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rustc-check-cfg=cfg(standalone)");
    println!("cargo::metadata=source={}/src", env!("CARGO_MANIFEST_DIR"));
}
