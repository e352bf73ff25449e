# What Perl's calls do. `::` is written as a dot, and every variable with `$`.

settings:
  optional_prefixes: [CORE., File.Path., File.Copy., LWP.Simple., MIME.Base64., POSIX.]

calls:
  - {names: [system, exec, readpipe], does: spawn, of: [0..]}
  - {names: [open2, open3, syscall, fork, IPC.*], does: opaque}
  - {names: [eval], does: eval, of: [0]}
  - {names: [kill], does: spawn, of: [=kill, 1..]}
  - {names: [setuid], traits: [gains-privilege]}
  - {names: [print, say, printf], does: print}
  - {names: [open], does: open-spec, of: [0, 1..]}
  - {names: [sysopen], does: open, of: [1, =r+]}
  - {names: [unlink, rmdir], does: delete, of: [0..]}
  - {names: [rmtree, remove_tree], does: delete, of: [0..], recursive: true}
  - {names: [mkdir, make_path, mkpath], does: make-folder, of: [0]}
  - {names: [truncate], does: write, of: [0]}
  - {names: [write_file, write_text], does: write, of: [0, 1]}
  - {names: [read_file, read_text], does: read, of: [0]}
  - {names: [rename, move], does: move, of: [0, 1]}
  - {names: [copy], does: copy, of: [0, 1]}
  - {names: [symlink, link], does: link, of: [0, 1]}
  - {names: [chmod], does: spawn, of: [=chmod, =u+rw, 1..]}
  - {names: [chdir], does: change-folder, of: [0]}
  - {names: [glob], does: glob, of: [0]}
  - {names: [$ENV], property: true, does: environment}
  - {names: [decode_base64], does: base64, of: [0]}
  - {names: [pack, unpack], does: decode, of: [1]}
  - {names: [sprintf], does: percent}
  - {names: [length, defined, exists], does: measure}
  - {names: [get, "*.get"], guess: true, does: fetch, of: [0]}
  - {names: [gethostbyname, inet_aton], does: fetch, of: [0]}
  - {names: [getstore, mirror], does: fetch, of: [0, _, _, 1]}
  - {names: ["*.post", "*.post_form", "*.put"], does: fetch, of: [0, 1, =POST]}
  - {names: [connect], does: connect, of: [_]}
  - {names: [IO.Socket.*], does: connect, of: [0|PeerAddr|PeerHost, PeerPort]}
