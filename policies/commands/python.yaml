# Python, its package managers and its tools. `python -m NAME` is read as the program NAME.

python pypy py ipython pythonw:
  usage: project-code <script python or:- + command program if:manage.py|*/manage.py> <argument>...
  flags:
    -c: <code python> <argument>...
    -m: <command module>...
    -V: only inspects
  values: -W -X

.index:
  # Packages from anywhere but the usual registry are a stranger's code.
  when:
    "git+*|hg+*|http://*|https://*|*@*://*|git@*|github:*|gitlab:*|bitbucket:*|gist:*|git://*|ssh://*": installs-from-url

.pip-install:
  like: .index
  usage: installs <script package if:*.whl|*.tar.gz|*.zip unless:*://*>...
  flags:
    -r --requirement --requirements -c --constraint: <read unless:*://*>
    -e --editable: <text>
    -i --index-url --extra-index-url --index --default-index -f --find-links: <text>
    -t --target --prefix --root -d --dest -w --wheel-dir: <write makes-folder>
    --dry-run: only queries
  values: --python -p --trusted-host --platform --python-version --group --extra
  when:
    -r=*://*|-e=*://*|--git=*: installs-from-url
    -f=http://*|--trusted-host=* !--trusted-host=pypi.org,files.pythonhosted.org,pypi.python.org: installs-from-url
    -i=*://* !-i=https://pypi.org/*,https://test.pypi.org/*,https://download.pytorch.org/*: installs-from-url

pip:
  values: --python --cache-dir --proxy --log --timeout
  switches: -q --quiet -v --no-cache-dir --disable-pip-version-check --no-input --isolated
  commands:
    install download wheel lock: {like: .pip-install}
    uninstall: {usage: installs <text>..., when: {"pip|-r|$*": changes-system}}
    sync compile: installs <text>...
    list show freeze check inspect index search debug help hash tree: inspects <text>...
    cache: installs
    config:
      commands:
        list get debug: inspects
        set unset edit: changes-system

pip-compile pip-sync ensurepip pipdeptree pip-audit pip-licenses pipreqs safety: installs

pipx:
  commands:
    install inject upgrade upgrade-all reinstall uninstall: {like: .pip-install}
    run: {like: uvx, values: --spec}
    list environment: inspects
    ensurepath: changes-system

uvx:
  usage: installs <command tool>...
  values: --from --with -w --python -p --index
  when: {"--from=*://*|--with=*://*|--index=*|git+*": installs-from-url, "#1 http://*|https://*": installs-from-url}

uv:
  flags: {--directory: <folder>}
  values: --project --python -p --cache-dir --config-file --color
  switches: -q --quiet -v --offline --no-cache --frozen --locked
  commands:
    run:
      usage: project-code <command tool>...
      flags:
        --env-file: <read loaded>
      values: --with -w --with-requirements --with-editable --extra --group --only-group --no-group --package --index
      when:
        --with=*://*|--index=*: installs-from-url
        "#1 http://*|https://*": installs-from-url
    add: {like: .pip-install}
    remove sync lock python cache: installs <text>...
    venv: {like: venv}
    init: installs <write makes-folder>
    build format: builds
    tree version help: inspects
    export: {usage: inspects, flags: {-o --output-file: <write>}}
    pip: {like: pip}
    tool:
      commands:
        run: {like: uvx}
        install upgrade uninstall: {like: .pip-install}
        list dir: inspects
    publish: publishes
    self: changes-system
    auth: {usage: changes-access, when: {token: reveals-credentials}}

poetry pdm pipenv rye hatch pixi flit:
  leading: {-C --directory: <folder>}
  commands:
    run: {usage: project-code <command tool>..., values: -e --environment}
    add install: {like: .pip-install}
    remove uninstall update lock sync env venv use init new shell cache clean self global task: installs <text>...
    build check fmt lint test export requirements: builds
    show list graph info search version about debug tree outdated: inspects <text>...
    config source: {usage: installs <text>..., when: {"*token*|http-basic*|certificates*|*://*": changes-access}}
    publish upload: publishes

conda mamba micromamba:
  flags: {-p --prefix: <text>}
  values: -n --name -c --channel
  commands:
    run: {usage: project-code <command tool>..., flags: {--cwd: <folder>}}
    install update upgrade:
      like: .index
      usage: installs <text>...
      when: {"-c=*://*|--channel=*://*": installs-from-url}
    # With a yes, it removes whatever is at the prefix.
    create: {like: conda install, when: {-y|--yes: <delete tree emptied of:-p>}}
    remove uninstall: {usage: installs <text>..., flags: {--all: loses-work}}
    clean build: installs
    list info search activate deactivate compare doctor shell shell.*: inspects <text>...
    env:
      commands:
        list export: inspects
        create update: installs
        remove: loses-work
    config: {usage: changes-system, when: {--show*|--get|--describe|list: only inspects}}
    init: changes-system

venv virtualenv:
  usage: installs <write makes-folder>...
  values: -p --python --prompt
  when: {--clear: <delete tree>...}

twine:
  commands:
    check: inspects
    upload register: publishes

pytest py.test:
  usage: project-code <script python if:*.py|*.py::* before::>...
  flags:
    --junitxml --junit-xml --html --log-file: <write>
    # pytest empties this folder first.
    --basetemp: <delete tree>
  values: -k -m -p -c -o -W -n --rootdir --ignore --deselect --tb --cov-report

unittest nose2 nosetests doctest behave robot trial ward stestr asv: project-code

timeit: {usage: project-code <code python>..., flags: {-s --setup: <code python>}, values: -n -r -u}

pdb ipdb cprofile profile trace pyinstrument:
  usage: project-code <script python> <argument>...
  flags: {-m: <command module>..., -c --command: <opaque unless:c|continue|q|quit|run>, -o: <write>}
  values: -s

tox nox:
  like: .tasks
  values: -e -s
  commands: {exec e: project-code <command tool>...}
  when: {"-e=*publish*,*release*,*deploy*|-s=*publish*,*release*,*deploy*": publishes}

coverage:
  commands:
    run:
      usage: project-code <script python> <argument>...
      flags: {-m: <command module>...}
      values: --source --rcfile --include --omit --data-file
    report html xml json lcov combine erase annotate debug: builds

.formatter:
  usage: builds <write if:/*|../*>...

black isort autopep8 yapf autoflake pyupgrade docformatter ssort djlint nbqa nbstripout:
  like: .formatter
  values: --config --settings-path

ruff:
  like: .formatter
  values: --config --cache-dir
  when: {"check !--fix": only builds}

mypy dmypy pyright basedpyright ty pyrefly pyre pytype flake8 pylint pyflakes pycodestyle pydocstyle bandit vulture radon:
  builds

py_compile compileall build setuptools cython cythonize pyinstaller nuitka cibuildwheel auditwheel 2to3 stubgen:
  builds

site sysconfig platform tokenize ast dis tabnanny symtable: inspects

sphinx sphinx-build: {usage: builds, values: -M -b -c -d -D -j -t, when: {-M=clean: <text> <delete tree emptied>}}

sphinx-apidoc sphinx-autobuild sphinx-quickstart pdoc jupyter-book towncrier interrogate deptry lint-imports:
  builds

mkdocs mike:
  flags: {-d --site-dir: <delete tree emptied + write tree>}
  commands:
    build new serve list: builds
    gh-deploy deploy: publishes

maturin: {usage: builds, when: {publish|upload: publishes}}

http.server simplehttpserver:
  usage: develops <text> <read tree of:-d or:.>
  flags: {-d --directory: <text>, -b --bind: <text>}
  when: {"-b=0.0.0.0,::": exposes}

zipfile tarfile: {usage: inspects, when: {-e|--extract: edits <unpack> <into or:.>, -c|--create: edits <write> <read tree archived>...}}

uvicorn gunicorn hypercorn daphne granian waitress-serve fastapi streamlit gradio chainlit panel voila marimo tensorboard locust scrapy:
  develops project-code

pyftpdlib uploadserver smtpd wsgidav updog: exposes

telnetlib ftplib: sends uploads <connect>

debugpy: {usage: project-code <script python> <argument>..., flags: {-m: <command module>...}, values: --listen, when: {--listen=0.0.0.0*: exposes}}

celery rq: {usage: develops project-code, when: {purge|empty: changes-database, shutdown|revoke|terminate: changes-service}}

flask:
  usage: project-code
  when: {db downgrade|drop*|reset*: changes-database, drop*|reset-db: changes-database, "#1 shell": <script python is:->}

django django-admin manage.py:
  values: --settings --pythonpath --database
  commands:
    shell shell_plus:
      usage: project-code
      flags: {-c --command: <code python>}
      when:
        "!-c": <script python is:->
        -c=*.delete(*,*.update(*,*.execute(*: changes-database
    dbshell: queries <script sql is:->
    flush reset_db reset_schema drop_test_database: changes-database irreversible
    migrate loaddata: {usage: project-code migrates, when: {zero|--settings=*prod*: changes-database}}
    changepassword: changes-access
    remove_stale_contenttypes: changes-database
    diffsettings print_settings: reads-secrets
    "*": project-code

alembic:
  values: -c --config -n --name -x
  commands:
    current history heads show branches check list_templates: queries
    revision init merge: project-code
    upgrade stamp: project-code migrates
    downgrade: changes-database

jupyter jupyter-lab jupyter-notebook jupyter-nbconvert nbconvert jupytext papermill ipykernel:
  usage: project-code
  values: --ip
  when: {"--ip=* !--ip=127.0.0.1,localhost": exposes}

dbt:
  values: -t --target --profiles-dir --project-dir
  commands:
    compile parse debug deps ls list test docs source show clean init: project-code
    run build seed snapshot run-operation retry:
      usage: project-code
      when: {"-t=prod*|--target=prod*|--full-refresh|drop*|truncate*|delete*": changes-database}

dvc:
  commands:
    status diff dag list ls params metrics plots version doctor: inspects
    init add repro exp stage pull fetch checkout commit: project-code
    push: sends
    gc destroy remove: loses-work

mlflow: {usage: project-code, when: {gc|delete: changes-database}}

wandb: {usage: changes-service, when: {status|offline|disabled: only inspects}}

hf huggingface-cli kaggle:
  groups: true
  commands:
    download: fetches <text>...
    whoami env scan-cache scan version list ls files: queries <text>...
    upload upload-large-folder create submit: publishes
    login logout: changes-access
    token: reveals-credentials
    delete delete-cache: changes-service irreversible

datasette pyreverse pydeps pygmentize pybabel grpc_tools.protoc pylsp validate-pyproject check-manifest bumpversion bump-my-version cz:
  builds

lit mutmut hypothesis schemathesis pytest-watch ptw reflex langgraph crewai adk mcp fastmcp promptfoo yolo vllm lm_eval: project-code

torchrun accelerate deepspeed spark-submit pyspark snakemake nextflow kedro manim scalene memray kernprof spacy:
  project-code

py-spy: {usage: project-code <text> <command>..., flags: {-o --output: <write>, -p --pid: probes <text>}, values: -r -d -f --format}

airflow prefect dagster:
  groups: true
  commands:
    list ls list-* show state info version test check dev standalone: {usage: project-code, when: {connections: reads-secrets}}
    trigger backfill pause unpause deploy run clear: changes-service
    reset delete clean wipe: changes-database irreversible
    get export: reads-secrets

ollama:
  commands:
    list ls ps show: inspects
    run serve pull create stop cp: develops <text>...
    rm: loses-work
    push: publishes

cookiecutter copier: {like: .index, usage: builds <text>..., when: {"gh:*": installs-from-url}}

nvidia-smi: {usage: inspects, when: {-pm|-pl|-r|-e|-ac|-lgc|-mig|--gpu-reset: changes-system}, style: words}

sbatch srun scancel qsub qdel: changes-infrastructure

squeue sinfo sacct qstat: queries

rscript r:
  usage: project-code <script r> <argument>...
  flags:
    # Shield does not read R or Julia, but these lines only start the project's own tasks.
    -e: <code r unless:devtools::test()|devtools::check()|devtools::document()|devtools::load_all()|testthat::test_local()|renv::restore()|renv::status()|lintr::lint_package()|sessionInfo()>
    -f --file: <script r>
  commands: {CMD: builds}
  when: {"#0 !-e !-f": <script r is:->}

julia:
  usage: project-code <script julia> <argument>...
  flags:
    -e --eval -E --print: <code julia unless:using\sPkg;\sPkg.test()|using\sPkg;\sPkg.instantiate()|using\sPkg;\sPkg.status()|using\sPkg;\sPkg.precompile()|import\sPkg;\sPkg.test()|import\sPkg;\sPkg.instantiate()>
  values: -t --threads -p

octave octave-cli matlab: {style: words, usage: project-code, flags: {--eval -batch -r: <code matlab>}}

mdbook: {usage: builds, flags: {-d --dest-dir: <delete tree emptied + write makes-folder>}}

zola: {usage: builds, flags: {-o --output-dir: <delete tree emptied + write makes-folder>}}

pelican: {usage: project-code, values: -o --output, when: {-d|--delete-output-directory: <delete tree emptied of:-o>}}

quarto: {usage: builds, when: {publish: publishes}}

pdflatex xelatex lualatex latex latexmk bibtex biber tectonic typst makeindex chktex asciidoctor hugo doxygen:
  usage: builds
  flags: {--destination: <write tree>}
  when: {deploy: publishes, "*write18*|*input{/*|*exec\\s*": unknown}

pyroma pyclean pylama prospector pydoclint refurb xenon mccabe pycln ruff-lsp sqlacodegen datamodel-codegen openapi-spec-validator:
  builds

nikola lektor briefcase kivy flet shiny solara nicegui sanic litestar quart dramatiq huey arq:
  project-code

ros2 colcon catkin catkin_make rosdep: project-code

samtools bcftools bedtools bwa bowtie2 blastn blastp fastqc multiqc seqkit gdalinfo ogrinfo ogr2ogr gdal_translate gdalwarp:
  usage: builds
  flags: {-o: <write>}
