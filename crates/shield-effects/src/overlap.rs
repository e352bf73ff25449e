//! Whether a target takes in a given path on the disk. In doubt it does.

use std::path::{Path, PathBuf};

use shield_core::wildcard;

use super::Target;

/// Where a path lies, seen from a target.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Overlap {
    Apart,
    /// If the path is a folder, the target may name something in it.
    Above,
    /// The target names the path, or a folder that holds it.
    Within,
}

impl Target {
    /// The path itself, or the folder before a glob's first wildcard.
    pub fn fixed_part(&self) -> PathBuf {
        if !self.glob {
            return self.path.clone().into();
        }
        let names = Path::new(&self.path).iter();
        names.map_while(|name| wildcard::literal(&name.to_string_lossy())).collect()
    }

    /// Here a wildcard matches a leading dot too, as it does for `find` and under `dotglob`.
    pub fn overlap(&self, path: &Path) -> Overlap {
        let fits = |own: &str, name: &std::ffi::OsStr| match self.glob {
            true => wildcard::matches(own, &name.to_string_lossy()),
            false => name == own,
        };
        let (mut own_names, mut names) = (Path::new(&self.path).iter(), path.iter());
        while let Some(own) = own_names.next().map(|own| own.to_string_lossy()) {
            if self.glob && own.contains("**") {
                // From here on only the last name is compared, at any depth.
                let last = own_names.next_back().map_or(own, |last| last.to_string_lossy());
                let is_named = names.any(|name| fits(&last, name));
                return if is_named { Overlap::Within } else { Overlap::Above };
            }
            match names.next() {
                None => return Overlap::Above,
                Some(name) if !fits(&own, name) => return Overlap::Apart,
                Some(_) => {}
            }
        }
        Overlap::Within
    }
}

#[cfg(test)]
mod tests {
    use super::{Overlap::*, *};

    #[test]
    fn a_glob_takes_in_what_it_may_match() {
        for (glob, path, wanted) in [
            ("/w/*.log", "/w/.a.log", Within),
            ("/w/*.log", "/w/src/a.log", Apart),
            ("/w/*/dist", "/w/app", Above),
            ("/w/*/dist", "/w/app/dist/a", Within),
            ("/w/**/*.o", "/w/a/b/c.o", Within),
            ("/w/**/*.o", "/w/a/b", Above),
            ("/w/**/*.o", "/x/c.o", Apart),
        ] {
            let target = Target { glob: true, ..Target::file(glob.into()) };
            assert_eq!(target.overlap(path.as_ref()), wanted, "{glob} {path}");
            assert_eq!(target.fixed_part(), Path::new("/w"));
        }
        assert_eq!(Target::file("/w/[a]".into()).overlap("/w/[a]/b".as_ref()), Within);
    }
}
