# What cmd's built-in commands do. Any other command is a program: see ../commands/windows.yaml.

settings:
  any_case: true

calls:
  - {names: [del, erase], traits: [edits], does: delete-beneath, when: s, of: [0..]}
  - {names: [del, erase], traits: [edits], does: delete, of: [0..]}
  - {names: [rd, rmdir], traits: [edits], does: delete, of: [0..], recursive: s}
  - {names: [md, mkdir], traits: [edits], does: make-folder, of: [0..]}
  - {names: [copy], traits: [edits], does: copy, of: [0, 1|=.]}
  - {names: [move], traits: [edits], does: move, of: [0, 1|=.]}
  - {names: [ren, rename], traits: [edits], does: rename, of: [0, 1]}
  - {names: [mklink], traits: [edits], does: link, of: [1, 0]}
  - {names: [type], when: 0, is: [nul], traits: [inspects], does: same, of: ["="]}
  - {names: [type], traits: [inspects], does: read, of: [0..]}
  - {names: [find], traits: [inspects], when: 1, does: read, of: [1..]}
  - {names: [more, sort], traits: [inspects], when: 0, does: read, of: [0..]}
  - {names: [dir], traits: [inspects], does: list, of: [0..|=.], recursive: s}
  - {names: [cd, chdir], when: 0, traits: [inspects], does: change-folder, of: [0]}
  - {names: [pushd], when: 0, traits: [inspects], does: push-folder, of: [0]}
  - {names: [popd], traits: [inspects], does: pop-folder, of: [_]}
  - {names: [start], traits: [wraps], does: start, of: [0..]}
  - {names: [path, assoc, ftype, date, time], when: 0, traits: [changes-system]}
  - names:
      [cd, chdir, pushd, find, more, sort, path, assoc, ftype, date, time, cls, color, title, ver, vol, pause,
       prompt, exit, goto, shift, setlocal, endlocal, timeout, where, tree, help]
    traits: [inspects]
