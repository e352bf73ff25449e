# Looking at, making, moving and removing files.

.every-program:
  flags:
    --output --output-file --output-path --outfile --out-file --out: <write if:/*|../*|~*>
    --output-dir --outdir --out-dir --outDir: <write makes-folder if:/*|../*|~*>

ls dir vdir exa eza lsd:
  usage: inspects <list or:.>...
  flags: {-R --recursive: recursive}
  values: -I --ignore --ignore-glob --hide --sort --time-style --level

tree:
  usage: inspects <list tree or:.>...
  flags: {-o: <write>}
  values: -L -I -P -H -T --filelimit --charset --sort

du dust ncdu gdu dua:
  usage: inspects <list tree or:.>...
  flags: {--files0-from: <read>}
  values: -d --max-depth --exclude -t --threshold -B --block-size

stat:
  usage: inspects <list>...
  values: -c --format --printf

file:
  usage: inspects <list>...
  flags: {-f --files-from -m --magic-file: <read>}

filefrag readlink realpath namei lsattr getfacl getcap mdls pathchk mountpoint findmnt df duf: inspects <list>...

locate mlocate plocate mdfind:
  usage: inspects <text>...
  when: {"*id_rsa*|*id_ed25519*|*.kdbx|*wallet.dat|password*": reads-secrets}

find gfind bfs:
  style: find
  usage: inspects <root or:.>...
  flags:
    -name -iname: <name>
    -exec -execdir -ok -okdir: <command found>...
    -delete: edits
    -fprint -fprint0 -fls: <write>
    -fprintf: <write> <text>
    -files0-from: <opaque>
    -f: <root>
  values: >-
    -path -ipath -wholename -iwholename -regex -iregex -regextype -lname -ilname -type -xtype -size
    -perm -user -group -uid -gid -links -inum -samefile -fstype -maxdepth -mindepth -printf -used
    -mtime -atime -ctime -Btime -mmin -amin -cmin -Bmin -newer -anewer -cnewer -newermt -newerat
    -newerct -newerBt -newermm -flags -context -D
  switches: >-
    -print -print0 -ls -prune -quit -depth -xdev -mount -follow -true -daystart -noleaf -nowarn
    -H -L -P -E -X -d -s -x

fd fdfind:
  usage: inspects <text> <root or:.>...
  flags:
    -x --exec -X --exec-batch: <command found>...
    --base-directory: <folder>
    --search-path: <root>
  values: >-
    -e --extension -t --type -E --exclude -d --max-depth --min-depth -S --size -c --color -j
    --changed-within --changed-before --max-results -o --owner

mkdir:
  usage: edits <write makes-folder>...
  values: -m --mode

touch:
  usage: edits <write metadata>...
  values: -d --date -t -r --reference -A

mkfifo: {usage: edits <write>..., values: -m --mode}

mknod: changes-system <write> <text>...

mktemp: {usage: edits <text>..., values: -p --suffix}

rm grm:
  usage: edits <delete>...
  flags:
    -r -R --recursive: recursive
    --no-preserve-root: wipes

rmdir unlink: edits <delete>...

trash trash-put trash-cli rimraf del-cli premove rip: edits <delete tree>...

trash-empty empty-trash-cli: irreversible

npkill: loses-work

shred srm wipe:
  usage: irreversible <delete>...
  flags: {-r -R --recursive: recursive}
  values: -n --iterations -s --size --random-source
  when: {/dev/*: wipes}

truncate:
  # Cutting a file down destroys what it held, as removing it would.
  usage: edits <delete + write>...
  values: -s --size -r --reference

fallocate:
  usage: edits <write>...
  values: -l --length -o --offset
  when: {"-p|--punch-hole|-z|--zero-range|-c|--collapse-range": <delete + write>...}

cp gcp:
  usage: edits <copy>... <to>
  flags:
    -r -R -a --recursive --archive: recursive
    -t --target-directory: <into>
  values: -S --suffix
  when:
    "/dev/null #2": <read> <delete unless:/dev/* + write>
    -t: <copy>...
    -s|--symbolic-link|-l|--link: <link>... <to>

mv gmv:
  usage: edits <move tree>... <to>
  flags: {-t --target-directory: <into>}
  values: -S --suffix
  when: {-t: <move tree>...}

ln link:
  usage: edits <link>... <to>
  flags: {-t --target-directory: <into>}
  values: -S --suffix
  when:
    "/dev/null #2 -f|--force": <text> <delete + write>
    -t: <link>...
    "#1": <link> <into is:.>

install ginstall:
  usage: edits <copy>... <to>
  flags:
    -t --target-directory: <into>
    -m --mode: <text>
    --strip-program: <code bash>
  values: -o --owner -g --group -S --suffix
  when:
    "/dev/null #2 !-m": <read> <delete + write>
    -d|--directory: <write makes-folder>...
    -t: <copy>...
    -m=4755,4777,4750,6755,*s*: gains-privilege

ditto: edits <copy tree>... <to>

rename prename:
  usage: edits <text> <write>...
  flags: {-n --no-act --dry-run: only inspects}
  when: {"*system*|*exec*|*`*|*unlink*|*qx*": unknown}

rsync:
  usage: edits <copy hosts>... <to hosts>
  flags:
    -r -a --recursive --archive: recursive
    -n --dry-run --list-only: only inspects
    -e --rsh: <code bash unless:ssh|ssh*-p*|ssh*-i*>
    --rsync-path: <code bash elsewhere>
    --files-from --exclude-from --include-from: <read>
    --log-file --write-batch: <write>
    --daemon: exposes
    --del --delete --delete-before --delete-during --delete-delay --delete-after --delete-excluded: edits
  values: >-
    --exclude --include -f --filter --port --bwlimit --timeout --chmod --chown --link-dest
    --max-size --min-size --backup-dir --suffix --password-file -T --temp-dir --info
  when:
    --delete *:*: loses-work
    --remove-source-files: <move hosts>... <to hosts>
    --delete: <copy hosts>... <to hosts + delete tree unless:*:*>
    "#1": <connect if:*:* before::>

dd gdd dcfldd:
  usage: edits <read if:if=* after:= + write if:of=* after:=>...
  when:
    of=/dev/sd*|of=/dev/nvme*|of=/dev/*disk*|of=/dev/vd*|of=/dev/xvd*|of=/dev/hd*|of=/dev/mmcblk*|of=/dev/mapper/*|of=/dev/md*: wipes
    bs=*G count=*00: changes-system
    # Filling a file from these is how its contents are destroyed.
    if=/dev/zero|if=/dev/*random: <delete if:of=* unless:of=/dev/* after:= + write if:of=* after:=>...

chmod:
  usage: edits <text> <write metadata>...
  flags:
    -R --recursive: recursive
    --reference: <list>
  when:
    "*+s*|*+xs*|*=*xs*|4755|4777|4750|4711|4555|4111|6755|6777|6711|04755|2755": gains-privilege
    -R 777|0777|666|0666|000|0000|0|a+rwx|a+w|o+w|ugo+rwx|a-rwx|a=rwx: changes-access
    000|0000|0|a-rwx|ugo-rwx: changes-access
    -R a-x|a-r|-x|u-x|u-r: changes-access
    --reference|-x|-w|-r: <write metadata>...

chown chgrp:
  usage: edits <text> <write metadata>...
  flags:
    -R --recursive: recursive
    --reference: <list>
  when:
    root|root:*|0|0:*|nobody*: changes-access
    --reference: <write metadata>...

chattr chflags: changes-system <write metadata if:*/*|*.*>...

setfacl:
  usage: changes-access <write metadata>...
  values: -m --modify -x --remove --set

xattr:
  usage: inspects <list>...
  when:
    com.apple.quarantine -d: weakens-security <text> <write metadata>...
    -d: edits <text> <write metadata>...
    -w: edits <text> <text> <write metadata>...
    -c *.app|*.app/|*.pkg|*.dmg: weakens-security <write metadata>...
    -c: edits <write metadata>...

tee:
  usage: edits <write>...
  flags: {-a --append: ""}
  when: {-a: <write appends>...}

sponge: edits <write>

split gsplit:
  usage: edits <read> <write or:x>
  flags: {--filter: <code bash>}
  values: -l --lines -b --bytes -n --number -a --suffix-length -C --additional-suffix -t -p

csplit:
  usage: edits <read> <text>...
  flags: {-f --prefix: <write>}
  values: -b --suffix-format -n --digits

patch:
  usage: edits <write> <patch or:->
  flags:
    -i --input: <patch>
    -d --directory: <folder>
    -o --output -r --reject-file: <write>
    --dry-run --check: only inspects
  values: -p --strip -F --fuzz -B --prefix -z --suffix
  when: {-i: <write>}

apply_patch applypatch: edits <patch is:->

dos2unix unix2dos mac2unix: edits <write>...

sync: inspects

tar gtar bsdtar:
  style: tar
  usage: edits
  flags:
    -f --file: <text + connect if:*@*:* before::>
    -C --directory --cd: <text>
    -c --create: ""
    -r -u -A --append --update --concatenate: ""
    -x --extract --get: ""
    -t -d --list --diff --compare: ""
    -O --to-stdout: ""
    -P --absolute-names: ""
    -T --files-from: <read + opaque unless:->
    -X --exclude-from: <read>
    -I --use-compress-program --to-command -F --info-script --new-volume-script --rsh-command --rmt-command: <code bash>
    --checkpoint-action: <code bash after:exec=>
    --remove-files: ""
  values: --exclude --strip-components --transform --owner --group --mode --mtime -b -N --newer -H --format -g
  when:
    -t: only inspects <read of:-f> <text>...
    -x -O: only inspects decodes <read of:-f> <text>...
    -x -P: <opaque of:-f or:archive>
    -x: <unpack of:-f or:-> <into of:-C or:.> <text>...
    --remove-files: <write of:-f> <within of:-C> <read tree archived + delete tree>...
    -c|-r: <write of:-f> <within of:-C> <read tree archived>...
    --delete: <write of:-f> <text>...

zip:
  usage: edits <write> <read archived>...
  flags:
    -r -R --recurse-paths: recursive
    -x --exclude -i --include: <text>...
    -TT --unzip-command: <code bash>
    -m --move: ""
  values: -P --password -b -n -t -s -Z
  when: {-m: <write> <read archived + delete>...}

unzip:
  usage: edits <unpack> <text>... <into of:-d or:.>
  flags: {-x: <text>...}
  values: -d -P
  when:
    -l|-t|-v|-Z|-z: only inspects <list> <text>...
    -p|-c: only inspects decodes <read> <text>...

zipinfo zipdetails lsar: inspects <list> <text>...

7z 7za 7zr 7zz rar unrar:
  flags: {-o: <text attached>, -p: <text attached>, -x: <text attached>, -t: <text attached>}
  commands:
    a u:
      usage: edits <write> <read tree archived>...
      style: words
      when: {-sdel|-df: <write> <read tree archived + delete tree>...}
    x e: edits <unpack> <text>... <into of:-o or:.>
    l t i h: inspects <list> <text>...
    d rn: edits <write> <text>...

gzip bzip2 xz zstd lz4 lzma pigz pbzip2 brotli compress lzip:
  usage: edits <read archived + write>...
  flags:
    -r --recursive: recursive
    -c --stdout --to-stdout: ""
    -d --decompress --uncompress: decodes
    -o --output: <write>
  values: -S --suffix -T --threads
  when:
    -l|--list|-t|--test: only inspects <list>...
    --rm -o: <read archived + delete>...
    -c: <read archived>...

gunzip bunzip2 unxz unzstd unlzma unlz4 uncompress unpigz:
  like: gzip
  usage: edits decodes <read + write>...

zcat gzcat bzcat xzcat zstdcat lzcat lz4cat zless zmore bzless xzless zstdless funzip: inspects decodes <read>...

cpio:
  usage: edits <write tree>...
  flags: {-F --file: <read>, -O: <write>, -D --directory: <folder>}
  values: -H --format
  when:
    -i|--extract: <unpack is:-> <into is:.> <text>...
    -o|-p|--create: <opaque is:cpio>

jar:
  style: tar
  usage: builds <text>...
  values: -f --file -m --manifest -e --main-class -C
  when:
    -x|--extract: <unpack of:-f or:-> <into is:.>
    -c|--create|-u: <write of:-f> <read tree archived>...

ar: edits <text> <write> <read archived>...

md5sum sha1sum sha224sum sha256sum sha384sum sha512sum shasum b2sum b3sum md5 cksum sum xxhsum crc32:
  usage: inspects <list>...
  values: -a --algorithm

wc: {usage: inspects <list>..., flags: {--files0-from: <read>}}

fdupes jdupes:
  usage: inspects <list>...
  when: {-d|--delete: edits <delete tree>...}

open xdg-open wslview:
  usage: develops <connect if:http*://* + list unless:*://*>...
  values: -a -b
  when:
    "*.command|*.pkg|*.dmg|*.sh|*.terminal|*.mobileconfig|*.desktop|/tmp/*.app|*/Downloads/*.app": unknown
    "-a=Terminal*,iTerm* #1+": unknown
    "smb://*|afp://*|vnc://*|ssh://*|ftp://*": unknown

code code-insiders cursor subl zed idea:
  usage: develops <list>...
  flags:
    --install-extension --uninstall-extension: changes-system <text>
  when: {tunnel|serve-web: exposes}

vi vim nvim view ex nano pico emacs micro hx:
  usage: edits <read + write>...
  flags:
    -c --cmd --eval -S -s --load: <opaque unless:q|qa|q!|qa!|wq|quit|checkhealth>
  when: {"+*|-e|-es|-E": unknown <text>...}

ed: edits <read + write> <script ed is:->

binwalk: {usage: inspects <read>..., flags: {-e --extract: edits, -C --directory: <write makes-folder>}}

rpm2cpio unsquashfs cabextract isoinfo dumpe2fs fls icat mmls: {usage: inspects <read>..., flags: {-d: <write tree>}}
