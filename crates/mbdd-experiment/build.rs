//! Finds the configs to embed.
//!
//! `configs` links to the workspace's folder, so that `cargo package` copies it in. A checkout
//! without symbolic links, as on Windows, reads that folder directly.

fn main() {
    let folder = if std::path::Path::new("configs").is_dir() { "configs" } else { "../../configs" };
    println!("cargo::rustc-env=MBDD_CONFIGS={folder}");
    println!("cargo::rerun-if-changed=build.rs");
}
