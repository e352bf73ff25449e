# What PHP's calls do. `::` is written as a dot.

settings:
  any_case: true

calls:
  - {names: [system, exec, shell_exec, passthru, popen, proc_open], does: spawn, of: [0]}
  - {names: [pcntl_exec], does: spawn, of: [0, 1]}
  - {names: [eval], does: eval, of: [0]}
  - {names: [call_user_func, call_user_func_array, create_function, pcntl_fork, FFI.*], does: opaque}
  - {names: [include, include_once, require, require_once], does: script, of: [0]}
  - {names: [unserialize], does: deserialize, of: [0]}
  - {names: [posix_kill], does: spawn, of: [=kill, 0]}
  - {names: [echo, print, print_r, var_dump, printf], does: print}
  - {names: [file_get_contents], when: 2, does: fetch, of: [0, 2]}
  - {names: [file_get_contents, file, readfile, parse_ini_file, highlight_file, show_source], does: read, of: [0]}
  - {names: [file_put_contents], does: write, of: [0, 1]}
  - {names: [fopen], does: open, of: [0, 1]}
  - {names: [fwrite, fputs], does: dump, of: [0, 1]}
  - {names: [touch], does: append, of: [0]}
  - {names: [unlink, rmdir], does: delete, of: [0]}
  - {names: [array_map], when: 0, is: [unlink, rmdir], does: delete, of: [1]}
  - {names: [array_map], when: 0, is: [system, exec, shell_exec, passthru], does: spawn, of: [1]}
  - {names: [mkdir], does: make-folder, of: [0]}
  - {names: [rename], does: move, of: [0, 1]}
  - {names: [copy], does: copy, of: [0, 1]}
  - {names: [symlink, link], does: link, of: [0, 1]}
  - {names: [chmod, chown], does: spawn, of: [=chmod, =u+rw, 0]}
  - {names: [chdir], does: change-folder, of: [0]}
  - {names: [glob], does: glob, of: [0]}
  - {names: [getcwd], does: same, of: [=.]}
  - {names: [__DIR__], property: true, does: script-folder}
  - {names: [sys_get_temp_dir], does: same, of: [=/tmp]}
  - {names: [tempnam], does: temporary, of: [0]}
  - {names: [gethostbyname*, dns_get_record, checkdnsrr], does: fetch, of: [0]}
  - {names: [getenv], does: variable, of: [0]}
  - {names: [$_ENV, $_SERVER], property: true, does: environment}
  - {names: [base64_decode], does: base64, of: [0]}
  - {names: [gzinflate, gzuncompress, gzdecode, str_rot13, hex2bin], does: decode, of: [0]}
  - {names: [sprintf], does: percent}
  - {names: [strlen, isset, empty], does: measure}
  - {names: [curl_init, fsockopen, pfsockopen, stream_socket_client], does: connect, of: [0, 1]}
  - {names: [socket_connect], does: connect, of: [1, 2]}
  - {names: [phpinfo], traits: [reads-secrets]}
  - {names: [mail], traits: [sends]}
  - {names: [PDO, mysqli], does: measure, gives: Database}
  - {names: [Database.exec, Database.query, Database.prepare, DB.statement, DB.unprepared], does: sql, of: [0]}
  - {names: [Artisan.call], inline: true, does: spawn, of: [=artisan, 0], shell: true}
  - {names: ["*.truncate", Schema.drop*], traits: [changes-database, irreversible]}
