# Reading, searching and reshaping text and data.

cat gcat bat batcat less more most pg glow mdcat:
  usage: inspects <read unless:+* + opaque if:+*!*|+*v>...
  values: --language --line-range --style --theme --paging

tac: {usage: inspects decodes <read>..., values: -s --separator}

rev: inspects decodes <read>...

head ghead: {usage: inspects <read>..., values: -n --lines -c --bytes}

tail gtail: {usage: inspects <read>..., values: -n --lines -c --bytes -s --sleep-interval --pid}

nl: {usage: inspects <read>..., values: -b -d -f -h -i -l -n -s -v -w}

cut: {usage: inspects <read>..., values: -d --delimiter -f --fields -c --characters -b --bytes --output-delimiter}

paste: {usage: inspects <read>..., values: -d --delimiters}

join: {usage: inspects <read>..., values: -t -1 -2 -j -o -a -v -e}

column: {usage: inspects <read>..., values: -s --separator -o --output-separator -c -N}

fold fmt pr expand unexpand col colrm comm tsort ptx look ul pv lolcat ts:
  usage: inspects <read>...
  values: -w --width

od hexdump hd hexyl strings:
  usage: inspects <read>...
  values: -n -N -s -j -t -A -e

sort gsort:
  usage: inspects <read>...
  flags:
    -o --output: edits <write>
    --compress-program: <code bash>
    --files0-from: <read>
  values: -k --key -t --field-separator -S --buffer-size -T --temporary-directory

uniq: {usage: inspects <read> <write>, values: -f --skip-fields -s --skip-chars -w --check-chars}

shuf:
  usage: inspects <read>...
  flags: {-o --output: edits <write>}
  values: -n --head-count -i --input-range
  when: {-e|--echo: <text>...}

tr: inspects <text>...

iconv:
  usage: inspects <read>...
  flags: {-o --output: edits <write>}
  values: -f --from-code -t --to-code

base64 base32 basenc base58:
  usage: inspects <read>...
  flags:
    -d -D --decode: decodes
    -o --output: edits <write>
  values: -w --wrap -b

uuencode: inspects <read>...

uudecode: {usage: edits decodes <read>..., flags: {-o: <write>}}

xxd:
  style: words
  usage: inspects <read> <write>
  flags: {-r -rp -revert: decodes}
  values: -c -cols -g -l -len -s -seek -o -n

diff colordiff sdiff diff3 cmp delta difft wdiff icdiff zdiff diffstat:
  usage: inspects <read>...
  flags:
    -r --recursive: recursive
    --from-file --to-file -X --exclude-from: <read>
    --diff-program: <code bash>
  values: -x --exclude -I --ignore-matching-lines -U -C -W --width -L --label

grep egrep fgrep ggrep zgrep zegrep bzgrep xzgrep zfgrep zstdgrep lzgrep zipgrep pcregrep pcre2grep ugrep pdfgrep:
  usage: inspects <pattern> <read>...
  flags:
    -r -R --recursive --dereference-recursive: recursive
    -d --directories: recursive <text>
    -e --regexp: <pattern>
    -f --file: <read> <pattern is:.*>
    -v --invert-match --passthru: <pattern is:.*>
    --include: <include + read aimed if:.*|id_*|cred* before:* + read aimed if:*.pem|*.key|*.env|*.p12>
    --exclude: <exclude>
  values: -A -B -C -m --max-count --after-context --before-context --context --exclude-dir -D --label
  when:
    -l|-L|-c|-q|--files-with*|--count|--quiet|--silent: quiet
    -e|-f -r: <read or:.>...
    -e|-f: <read>...
    -r: <pattern> <read or:.>...

rg ripgrep:
  usage: inspects <pattern> <read tree or:.>...
  flags:
    -e --regexp: <pattern>
    -f --file: <read> <pattern is:.*>
    -v --invert-match --passthru --passthrough: <pattern is:.*>
    -g --glob --iglob: >-
      <include unless:!* + exclude if:!* after:!
      + read aimed if:.*|id_*|cred* before:* + read aimed if:*.pem|*.key|*.env|*.p12>
    --pre --hostname-bin: <code bash>
  values: >-
    -A -B -C -m -M -t -T -r -j -E -d --type --type-not --type-add --max-count --max-depth --replace
    --after-context --before-context --context --max-columns --max-filesize --color --colors --sort
    --sortr --encoding --engine --ignore-file --pre-glob --threads
  switches: --files --type-list
  when:
    -l|-c|-q|--files-with*|--count*|--quiet: quiet
    "!--hidden|-.|-u|--unrestricted": <exclude is:.*>
    "!--no-ignore*|-u|--unrestricted": <ignore-file is:.gitignore>
    --files|--type-list: <list tree or:.>...
    -e|-f: <read tree or:.>...

ag ack pt:
  usage: inspects <pattern> <read tree or:.>...
  flags: {--pager: <code bash>, -v --invert-match --passthru --passthrough: <pattern is:.*>}
  when: {-l|-L|-c: quiet}
  values: -A -B -C -G -g -m --ignore --ignore-dir --depth

ast-grep:
  usage: inspects quiet <read tree>...
  flags: {-U --update-all: edits}
  values: -p --pattern -r --rewrite -l --lang -c --config
  when: {-U: <write tree or:.>...}

sed gsed:
  usage: inspects <code sed> <read>...
  flags:
    -e --expression: <code sed joined>
    -f --file: <script sed>
    -i -I --in-place: edits <text attached>
  values: -l --line-length
  when:
    # With these programs nothing is left of the file.
    "-i d|1,$d|s/.*//|s/.*//g": <text> <delete + write>...
    "-i -n|--quiet|--silent s/*/*/|s/*/*/g": <text> <delete + write>...
    -i -e|-f: <write>...
    -i: <code sed> <write>...
    -e|-f: <read>...

awk gawk mawk nawk goawk:
  usage: inspects <code awk> <read unless:*=*>...
  flags:
    -e --source: <code awk joined>
    -f --file -E --exec: <script awk>
    -i --include: <text>
    -l --load: <opaque>
  values: -F --field-separator -v --assign
  when:
    -i=inplace -f|-e: edits <write unless:*=*>...
    -i=inplace: edits <code awk> <write unless:*=*>...
    -f|-e: <read unless:*=*>...

sd:
  usage: edits <text> <text> <write>...
  values: -f --flags -n
  when: {-p|--preview: only inspects <text> <text> <read>...}

jq gojq jaq:
  usage: inspects <text> <read>...
  flags:
    --arg --argjson: <text> <text>
    --slurpfile --rawfile --argfile: <text> <read>
    -f --from-file: <read>
  values: --indent -L
  switches: --args --jsonargs
  when:
    env|$ENV|env\s*|$ENV\s*|env[]*: reads-secrets
    env.*|$ENV.*: <prints-variable after:.> <read>...
    --args|--jsonargs: <text>...
    -f: <read>...

yq xq tomlq dasel:
  usage: inspects <read if:*/*|*.y*ml|*.json|*.toml|*.xml|*.env*>...
  flags: {-i --inplace --in-place: edits, -f --file --from-file: <read>}
  values: -o --output-format -p --input-format -I --indent
  when: {"*env(*|*load*(*": reads-secrets, -i: <text> <write if:*.y*ml|*.json|*.toml|*.xml|/*|*/.*>...}

xmllint:
  style: words
  usage: inspects <read>...
  flags: {-o --output: edits <write>}
  values: --xpath --schema --encode --relaxng

xsltproc: {usage: inspects <read>..., flags: {-o --output: edits <write>}}

json.tool json_pp jsonlint gron jless fx html2text: inspects <read if:*.json|*.htm*|*.env*|/*|../*>...

jc jo htmlq pup xmlstarlet xmlwf tidy ajv check-jsonschema yamale: inspects

csvlook csvcut csvstat csvgrep csvsort csvjson csvjoin csvformat csvclean csvstack in2csv datamash:
  inspects <read if:*.csv|*.tsv|*.json|*.env*|/*|../*>...

xsv qsv csvtk mlr parquet-tools pqrs h5dump h5ls ncdump:
  usage: inspects
  flags: {-o --output: edits <write>}
  when: {"*system*|*exec*": unknown}

envsubst: inspects <text>...

m4: {usage: project-code, when: {"#0": <script m4 is:->}}

pandoc:
  usage: builds <read>...
  flags: {-o --output: <write>, -F --filter: <command tool>}
  values: -f --from -t --to -V --variable -M --metadata --template --css -c --pdf-engine

pdftotext pdftoppm pdftohtml pdfimages pdftocairo ps2pdf pdf2ps tesseract:
  style: words
  usage: edits <read> <write>
  values: -f -l -r -x -y -W -H -enc -scale-to --psm --oem

pdfinfo pdffonts identify ffprobe mediainfo soxi cloc tokei scc sloccount aspell hunspell: inspects

exiftool: {usage: inspects, flags: {-if: <code perl>}, style: words, when: {"-*=*|-overwrite_original": edits <write>...}}

convert magick:
  style: words
  usage: edits <read if:/* + read if:text:*|label:@* after::>... <write unless:*:*>

mogrify optipng oxipng pngquant jpegoptim svgo gifsicle: edits <write if:*/*|*.png|*.jp*g|*.svg|*.gif>...

gs: {style: words, usage: builds, flags: {-o: <write>}, when: {-dNOSAFER|*%pipe%*: unknown}}

gnuplot: {usage: builds, flags: {-e: <opaque if:*system*|*`*|*!*>}}

qpdf pdftk pdfunite pdfseparate mutool ocrmypdf img2pdf weasyprint iconutil povray montage composite compare potrace cwebp dwebp rsvg-convert inkscape sips sox lame flac libreoffice soffice wkhtmltopdf:
  usage: builds
  flags: {-o --out --output --outdir: <write>}

ffmpeg:
  style: words
  usage: edits <text>... <write unless:*://*|pipe:* + connect if:*://*>
  flags: {-i: <read unless:*://*|*=* + connect if:*://*>}
  when: {"*://*": uploads, "-f=avfoundation,x11grab,gdigrab,dshow,v4l2,alsa,pulse": probes}
  values: -f -vf -af -filter_complex

dot neato fdp circo twopi plantuml mmdc d2:
  usage: builds
  flags: {-o --output: <write>}

groff nroff mandoc pod2text pod2man podchecker cmark markdown marked unrtf antiword catdoc docx2txt xlsx2csv markitdown chardetect uchardet enca: inspects

man info whatis apropos tldr help perldoc ri pydoc godoc:
  usage: inspects
  flags: {-P --pager -H --html: <code bash>}

bc qalc: inspects

dc: {usage: inspects, flags: {-e --expression: <opaque if:*!*>}, when: {"!-e #0": <script dc is:->}}

expr factor numfmt seq jot units cal ncal yes figlet cowsay fortune uuidgen pwgen qrencode: inspects <text>...

fzf:
  usage: inspects
  flags: {--preview: <code bash>, --bind: <opaque if:*execute*|*become*|*reload*>}

xclip: {style: words, usage: develops <read>..., values: -selection -sel -t -target, flags: {-o -out: reads-secrets}}

xsel: {usage: develops, flags: {-o --output: reads-secrets}}

pbcopy wl-copy say notify-send terminal-notifier afplay: develops

pbpaste wl-paste: reads-secrets
