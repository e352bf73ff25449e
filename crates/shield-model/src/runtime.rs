//! Finds ONNX Runtime, or installs it from Microsoft's own wheel.

use std::{
    env::{self, consts},
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::{Mutex, PoisonError},
};

use anyhow::{Context, anyhow, bail, ensure};
use ort::environment::Environment;
use shield_core::mask;

use super::download;

const VERSION: &str = "1.23.2";

/// The loaded library. A process has only one.
#[derive(Clone)]
pub(super) struct Runtime {
    pub environment: Environment,
    pub library: PathBuf,
}

/// Loads the library, installing it first if it is nowhere to be found. Blocks.
pub(super) fn load() -> anyhow::Result<Runtime> {
    static LOADED: Mutex<Option<Runtime>> = Mutex::new(None);
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(runtime) = &*loaded {
        return Ok(runtime.clone());
    }
    let runtime = find().map_err(|error| {
        anyhow!(
            "tier 1 needs ONNX Runtime: {error:#}\n  help: get version {VERSION} or later from \
             https://github.com/microsoft/onnxruntime/releases, then put {} beside the `shield` binary \
             or set ORT_DYLIB_PATH to it",
            library_name()
        )
    })?;
    Ok(loaded.insert(runtime).clone())
}

fn find() -> anyhow::Result<Runtime> {
    if let Some(chosen) = env::var_os("ORT_DYLIB_PATH").filter(|path| !path.is_empty()) {
        return open(&std::path::absolute(chosen)?).context("ORT_DYLIB_PATH does not lead to it");
    }
    let packaged = env::current_exe().map(|binary| packaged_with(&binary)).unwrap_or_default();
    let cache =
        dirs::cache_dir().map(|cache| cache.join("shield").join(format!("onnxruntime-{VERSION}")));
    // Never by bare name: some loaders would search the current folder, which is the agent's.
    let multiarch = format!("/usr/lib/{}-linux-gnu", consts::ARCH);
    let system = ["/usr/local/lib", "/usr/lib", "/usr/lib64", &multiarch, "/opt/homebrew/lib"];
    let system = system.into_iter().filter(|_| cfg!(unix)).map(PathBuf::from);
    let folders = packaged.into_iter().chain(cache.clone()).chain(system);
    for library in folders.map(|folder| folder.join(library_name())).filter(|path| path.is_file()) {
        match open(&library) {
            Ok(runtime) => return Ok(runtime),
            Err(error) => tracing::warn!("passing over {}: {error:#}", library.display()),
        }
    }
    let cache =
        cache.context("it is not installed, and this user has no cache folder to put it in")?;
    install(&cache).with_context(|| format!("it could not be installed into {}", cache.display()))
}

/// Where a package puts the library: beside the binary, or in `PREFIX/lib/shield` for `PREFIX/bin/shield`.
fn packaged_with(binary: &Path) -> Vec<PathBuf> {
    let beside = binary.parent();
    let prefix = beside.filter(|folder| folder.ends_with("bin")).and_then(Path::parent);
    beside.map(Into::into).into_iter().chain(prefix.map(|it| it.join("lib/shield"))).collect()
}

fn open(library: &Path) -> anyhow::Result<Runtime> {
    ensure!(!is_cut_short(library), "the file is cut short; unpack or install it again");
    let builder = ort::init_from(library).map_err(|error| anyhow!("{error}"))?;
    let environment = builder
        .with_name("shield")
        .with_telemetry(false)
        .build()
        .map_err(|error| anyhow!("{error}"))?;
    Ok(Runtime { environment, library: library.into() })
}

/// Loading half a library kills the process with a bus error. A 64-bit ELF file ends with its table of
/// sections, so one whose table would start past its end is not whole.
fn is_cut_short(library: &Path) -> bool {
    const TABLE_OFFSET_AT: usize = 0x28;
    let check = || {
        let (mut file, mut header) = (File::open(library).ok()?, [0; TABLE_OFFSET_AT + 8]);
        file.read_exact(&mut header).ok()?;
        let table = u64::from_le_bytes(*header.last_chunk()?);
        Some(header.starts_with(b"\x7fELF\x02\x01") && table > file.metadata().ok()?.len())
    };
    check().unwrap_or(false)
}

fn library_name() -> String {
    format!("{}onnxruntime{}", consts::DLL_PREFIX, consts::DLL_SUFFIX)
}

/// Many hooks may start at once on a new machine. One installs; the others wait and then use its copy.
fn install(folder: &Path) -> anyhow::Result<Runtime> {
    let wheel = Wheel::for_this_machine()?;
    fs::create_dir_all(folder)?;
    let lock = File::create(folder.join("install.lock"))?;
    lock.lock()?;
    let library = folder.join(library_name());
    if let Ok(runtime) = open(&library) {
        return Ok(runtime);
    }
    eprintln!("Installing ONNX Runtime {VERSION} into {} (once, about 17 MB)", folder.display());
    let scratch = tempfile::tempdir_in(folder)?;
    let archive = scratch.path().join(wheel.file_name());
    if let Err(by_pip) = wheel.fetch_with_pip(scratch.path()) {
        wheel
            .fetch(&archive)
            .with_context(|| format!("pip failed ({by_pip:#}), and so did a direct download"))?;
    }
    let unpacked = scratch.path().join(library_name());
    unpack(&archive, wheel.sha256, &unpacked)?;
    fs::rename(&unpacked, &library)?;
    open(&library)
}

fn unpack(archive: &Path, sha256: &str, library: &Path) -> anyhow::Result<()> {
    let found = download::sha256(archive)?;
    if found != sha256 {
        bail!("the download has the SHA-256 {found}, not the pinned {sha256}");
    }
    let member = match consts::OS {
        "windows" => "onnxruntime.dll".into(),
        "macos" => format!("libonnxruntime.{VERSION}.dylib"),
        _ => format!("libonnxruntime.so.{VERSION}"),
    };
    let mut zip = zip::ZipArchive::new(File::open(archive)?)?;
    let mut file = File::create(library)?;
    io::copy(&mut zip.by_name(&format!("onnxruntime/capi/{member}"))?, &mut file)?;
    Ok(file.sync_all()?)
}

struct Wheel {
    platform: &'static str,
    /// Its folder on the Python package index's file host.
    folder: &'static str,
    sha256: &'static str,
}

impl Wheel {
    fn for_this_machine() -> anyhow::Result<Self> {
        if cfg!(target_env = "musl") {
            bail!(
                "Microsoft's build needs glibc; install your system's own, such as Alpine's `onnxruntime`"
            );
        }
        let (platform, folder, sha256) = match (consts::OS, consts::ARCH) {
            ("linux", "x86_64") => (
                "manylinux_2_27_x86_64.manylinux_2_28_x86_64",
                "ef/88/9cc25d2bafe6bc0d4d3c1db3ade98196d5b355c0b273e6a5dc09c5d5d0d5",
                "0f9b4ae77f8e3c9bee50c27bc1beede83f786fe1d52e99ac85aa8d65a01e9b77",
            ),
            ("linux", "aarch64") => (
                "manylinux_2_27_aarch64.manylinux_2_28_aarch64",
                "3c/35/4e40f2fba272a6698d62be2cd21ddc3675edfc1a4b9ddefcc4648f115315",
                "76ff670550dc23e58ea9bc53b5149b99a44e63b34b524f7b8547469aaa0dcb8c",
            ),
            ("macos", "aarch64") => (
                "macosx_13_0_arm64",
                "1b/9e/f748cd64161213adeef83d0cb16cb8ace1e62fa501033acdd9f9341fff57",
                "b8f029a6b98d3cf5be564d52802bb50a8489ab73409fa9db0bf583eabb7c2321",
            ),
            ("macos", "x86_64") => (
                "macosx_13_0_x86_64",
                "91/9d/a81aafd899b900101988ead7fb14974c8a58695338ab6a0f3d6b0100f30b",
                "218295a8acae83905f6f1aed8cacb8e3eb3bd7513a13fe4ba3b2664a19fc4a6b",
            ),
            ("windows", "x86_64") => (
                "win_amd64",
                "c0/b4/569d298f9fc4d286c11c45e85d9ffa9e877af12ace98af8cab52396e8f46",
                "25de5214923ce941a3523739d34a520aac30f21e631de53bba9174dc9c004435",
            ),
            (os, arch) => bail!("Microsoft publishes no wheel for {os} on {arch}"),
        };
        Ok(Self { platform, folder, sha256 })
    }

    fn file_name(&self) -> String {
        format!("onnxruntime-{VERSION}-cp312-cp312-{}.whl", self.platform)
    }

    /// pip goes first because it knows the site's mirror and proxy. It is asked for the pinned
    /// wheel, whichever Python it runs on.
    fn fetch_with_pip(&self, folder: &Path) -> anyhow::Result<()> {
        let output = Command::new(if cfg!(windows) { "py" } else { "python3" })
            .args([
                "-m",
                "pip",
                "download",
                "--no-deps",
                "--only-binary=:all:",
                "--no-input",
                "--retries=1",
            ])
            .args(["--timeout=30", "--python-version=3.12", "--implementation=cp", "--abi=cp312"])
            .args(self.platform.split('.').map(|platform| format!("--platform={platform}")))
            .arg(format!("onnxruntime=={VERSION}"))
            // Python imports from the current folder first, so it must not be the agent's.
            .current_dir(folder)
            .stdin(Stdio::null())
            .output()
            .context("Python did not start")?;
        if !folder.join(self.file_name()).is_file() {
            let errors = String::from_utf8_lossy(&output.stderr);
            bail!("{}", mask::text(errors.lines().last().unwrap_or("it saved no wheel")));
        }
        Ok(())
    }

    fn fetch(&self, file: &Path) -> anyhow::Result<()> {
        let url =
            format!("https://files.pythonhosted.org/packages/{}/{}", self.folder, self.file_name());
        // The caller may be on an async thread, where a second runtime cannot start.
        let fetch = || {
            tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
                download::save(download::client()?.get(url), file, &mut |_| {}).await
            })
        };
        std::thread::scope(|scope| scope.spawn(fetch).join())
            .map_err(|_| anyhow!("the download panicked"))?
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_package_s_library_is_looked_for_above_the_binary_only_from_a_bin_folder() {
        let folders = |binary| packaged_with(Path::new(binary));
        assert_eq!(folders("/usr/bin/shield"), ["/usr/bin", "/usr/lib/shield"].map(PathBuf::from));
        assert_eq!(folders("/tmp/unpacked/shield"), [PathBuf::from("/tmp/unpacked")]);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn half_a_library_is_refused_before_it_is_loaded() {
        let mut half = tempfile::NamedTempFile::new().unwrap();
        let whole = File::open(load().unwrap().library).unwrap();
        io::copy(&mut whole.take(5_000_000), &mut half).unwrap();
        assert!(open(half.path()).err().unwrap().to_string().contains("cut short"));
    }

    #[test]
    fn a_wheel_with_another_checksum_is_not_unpacked() {
        let folder = tempfile::tempdir().unwrap();
        let (archive, library) = (folder.path().join("a.whl"), folder.path().join("lib"));
        fs::write(&archive, "not the wheel").unwrap();
        let error = unpack(&archive, &"0".repeat(64), &library).unwrap_err().to_string();
        assert!(error.contains("not the pinned 0000"), "{error}");
        assert!(!library.exists());
    }
}
