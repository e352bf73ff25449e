//! The commands are embedded as a folder, whose new files the compiler alone would not notice.

fn main() {
    println!("cargo::rerun-if-changed=../../policies/commands");
}
