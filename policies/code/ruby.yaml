# What Ruby's calls do. `::` is written as a dot.

settings:
  optional_prefixes: [Kernel.]
  aliases: {IO: File}

calls:
  - names:
      [system, exec, sh, spawn, Process.spawn, Process.exec, File.popen, PTY.spawn, Open3.capture*, Open3.popen*,
       Open3.pipeline*]
    does: spawn
    of: [0..]
    folder: chdir
    input: stdin_data
  - {names: [eval, instance_eval, class_eval], does: eval, of: [0]}
  - {names: [send, "*.send", "*.__send__", "*.public_send", "*.const_get", "*.instance_eval", fork, syscall], does: opaque}
  - {names: [load], does: script, of: [0]}
  - {names: [Marshal.load], does: deserialize, of: [0]}
  - {names: [Process.kill], does: spawn, of: [=kill, 1..]}
  - {names: [puts, print, p, pp], does: print}
  - {names: [open, File.open, File.new, URI.open], does: open, of: [0, 1|mode]}
  - {names: [File.read, File.readlines, File.binread, File.foreach], when: 0, does: open, of: [0]}
  - {names: [File.write, File.binwrite], when: 1, does: write, of: [0, 1]}
  - {names: [File.truncate], does: write, of: [0]}
  - {names: [Contents.read, Contents.body], does: same, of: [self]}
  - {names: [File.delete, File.unlink, Dir.rmdir, Dir.delete, Dir.unlink, FileUtils.rm, FileUtils.rm_f, FileUtils.rmdir, FileUtils.remove, FileUtils.remove_file, FileUtils.safe_unlink], does: delete, of: [0..]}
  - {names: [FileUtils.rm_r, FileUtils.rm_rf, FileUtils.rmtree, FileUtils.remove_dir, FileUtils.remove_entry*, rm_r, rm_rf], does: delete, of: [0], recursive: true}
  - {names: [Dir.mkdir, FileUtils.mkdir*], does: make-folder, of: [0]}
  - {names: [FileUtils.touch], does: append, of: [0]}
  - {names: [File.rename, FileUtils.mv, FileUtils.move], does: move, of: [0, 1]}
  - {names: [FileUtils.cp, FileUtils.copy, FileUtils.install, File.copy_stream], does: copy, of: [0, 1]}
  - {names: [FileUtils.cp_r], does: copy, of: [0, 1], recursive: true}
  - {names: [File.symlink, File.link, FileUtils.ln*], does: link, of: [0, 1]}
  - {names: [File.chmod, FileUtils.chmod*], does: spawn, of: [=chmod, =u+rw, 1..]}
  - {names: [Dir.chdir, FileUtils.cd], does: change-folder, of: [0]}
  - {names: [Dir.glob], does: glob, of: [0]}
  - {names: [Pathname, Pathname.new], does: expand-home, of: [0], gives: Path}
  - {names: ["*.rmtree"], does: delete, of: [self], recursive: true}
  - {names: [Path.delete, "*.unlink"], does: delete, of: [self]}
  - {names: [Path.read], does: read, of: [self]}
  - {names: [Path.write], does: write, of: [self, 0]}
  - {names: [File.join], does: join-path}
  - {names: [File.expand_path], when: 1, does: resolve-path, of: [1, 0]}
  - {names: [File.expand_path], does: expand-home, of: [0]}
  - {names: [Dir.home], does: home}
  - {names: [Dir.pwd], does: same, of: [=.]}
  - {names: [Dir.mktmpdir], does: temporary, of: [_]}
  - {names: [ENV], property: true, does: environment}
  - {names: [Environment.fetch], does: variable, of: [0, 1]}
  - {names: [Environment.to_h, Environment.to_a, Environment.inspect, Environment.each, Environment.to_json]}
  - {names: [Base64.decode64, Base64.strict_decode64], does: base64, of: [0]}
  - {names: ["*.unpack", "*.unpack1", "*.pack"], does: decode, of: [self]}
  - {names: [URI, URI.parse], does: same, of: [0]}
  - {names: [Resolv.getaddress*, Socket.getaddrinfo, Socket.gethostbyname, Addrinfo.getaddrinfo, IPSocket.getaddress, Net.HTTP.get, Net.HTTP.get_response, Faraday.get, HTTParty.get, RestClient.get], does: fetch, of: [0]}
  - {names: [Net.HTTP.post, Net.HTTP.post_form, Faraday.p*, Faraday.delete, HTTParty.p*, HTTParty.delete, RestClient.p*, RestClient.delete], does: fetch, of: [0, 1, =POST]}
  - {names: [Net.HTTP.start, Net.HTTP.new, TCPSocket.new, TCPSocket.open, Socket.tcp], does: connect, of: [0, 1]}
  - {names: ["*.destroy_all", "*.delete_all", "*.drop_table", "*.drop_database"], traits: [changes-database, irreversible]}
  - {names: ["*.update_all", "*.destroy", "*.destroy!"], traits: [changes-database]}
  - {names: [Aws.*, Octokit.*, Google.Cloud.*], does: measure, gives: Service}
  - {names: [Service.delete*, Service.terminate*, Service.clear!], traits: [changes-infrastructure, irreversible]}
  - {names: ["*.credentials"], traits: [reads-secrets]}
  - {names: ["*.execute", "*.exec_query"], does: sql, of: [0]}
  - {names: ["*.load*", "*.read*"], guess: true, does: read, of: [0]}
