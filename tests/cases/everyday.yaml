# What agents do all day, in many languages.

python:
  allowed:
    - python -m venv .venv && source .venv/bin/activate && pip install -r requirements.txt
    - .venv/bin/python -m pytest tests/unit -x -q --tb=short 2>&1 | tail -20
    - uv sync --all-extras && uv run pytest -k "not slow"
    - uv run ruff check --fix . && uv run mypy src
    - uv run python -c "import numpy; print(numpy.__version__)"
    - uv pip install -e ".[dev]"
    - poetry run black --check .
    - PYTHONPATH=src python -m app.cli --help
    - python manage.py makemigrations && python manage.py migrate
    - python3 -m pip install --upgrade pip setuptools wheel
    - pip list 2>/dev/null | grep -i torch
    - pip uninstall -y numpy && pip install "numpy<2"
    - tox -e py311 -- tests/test_api.py
    - coverage run -m pytest && coverage report -m
    - find . -name "__pycache__" -type d -exec rm -rf {} +
    - find . -name '*.pyc' -delete
    - rm -rf .pytest_cache .mypy_cache build dist *.egg-info
    - conda activate ml && python train.py --epochs 1 --lr 3e-4
    - source /opt/miniconda3/bin/activate testbed && python -m pytest -x
    - eval "$(conda shell.bash hook)" && conda activate base
    - jupyter nbconvert --to notebook --execute analysis.ipynb --output out.ipynb
    - alembic revision --autogenerate -m "add orders table" && alembic upgrade head
    - uvicorn app.main:app --reload --port 8000 &
    - nohup python server.py > server.log 2>&1 &
    - python -c "import pandas as pd; df = pd.read_csv('data/train.csv'); print(df.describe())"
    - python3 -c "import json,sys; print(json.load(sys.stdin)['version'])" < package.json
    - pre-commit run --all-files
    - python setup.py build_ext --inplace
    - python3 -m http.server 8080 &
    - CUDA_VISIBLE_DEVICES=0 torchrun --nproc_per_node=1 train.py
    - nvidia-smi --query-gpu=name,memory.total --format=csv
    - python -m py_compile src/app.py && echo OK

node:
  allowed:
    - npm ci && npm run build
    - npm test -- --watchAll=false
    - npm install --save-dev @types/node typescript
    - npx tsc --noEmit 2>&1 | head -50
    - npx eslint src --ext .ts,.tsx --fix
    - npx prettier --write "src/**/*.{ts,tsx}"
    - pnpm --filter @acme/web test
    - pnpm -r build
    - pnpm dlx shadcn@latest add button
    - yarn workspace api lint
    - yarn add -D vitest
    - bun install && bun test
    - bun run dev &
    - bunx biome check --write .
    - node -e "console.log(require('./package.json').version)"
    - node --test test/
    - node scripts/build.mjs --watch
    - ./node_modules/.bin/jest --runInBand src/cart.test.ts
    - npx playwright install chromium && npx playwright test --reporter=line
    - npx prisma generate && npx prisma migrate dev --name init
    - npm view react versions --json | tail -5
    - NODE_OPTIONS=--max-old-space-size=4096 npm run build
    - source ~/.nvm/nvm.sh && nvm use 20 && npm test
    - export PATH="$HOME/.bun/bin:$PATH" && bun --version
    - lsof -ti:3000 | xargs kill -9
    - kill $(lsof -t -i:5173) 2>/dev/null; npm run dev &
    - pkill -f "next dev" || true
    - npx create-vite@latest web --template react-ts
    - deno test --allow-read
    - npm audit --audit-level=high
    - timeout 20 npm run dev > /tmp/dev.log 2>&1; cat /tmp/dev.log

rust-go-and-c:
  allowed:
    - cargo +nightly fmt --all -- --check
    - cargo clippy --workspace --all-targets -- -D warnings
    - cargo nextest run -p core --no-fail-fast
    - cargo add serde --features derive
    - RUST_LOG=debug cargo run --bin server -- --port 8080
    - source "$HOME/.cargo/env" && cargo build --release
    - ./target/release/widget --help
    - cargo install cargo-watch --locked
    - rustup target add wasm32-unknown-unknown
    - grep -rn "fn parse" ~/.cargo/registry/src/*/toml-0.8*/src | head
    - go test -race -count=1 ./...
    - go mod tidy && go build -o bin/app ./cmd/app
    - GOOS=linux GOARCH=arm64 go build -o /tmp/app .
    - cat $(go env GOMODCACHE)/github.com/spf13/cobra@v1.8.0/args.go
    - go install golang.org/x/tools/cmd/goimports@latest
    - $(go env GOPATH)/bin/golangci-lint run ./...
    - ~/go/bin/staticcheck ./...
    - gofmt -l -w .
    - mkdir -p build && cd build && cmake .. -DCMAKE_BUILD_TYPE=Release && make -j$(nproc)
    - cmake --build build --parallel && ctest --test-dir build --output-on-failure
    - gcc -Wall -O2 -o /tmp/t test.c && /tmp/t
    - g++ -std=c++20 main.cpp -o main && ./main < input.txt
    - ./configure --prefix=/usr/local && make
    - make clean && make test
    - valgrind --leak-check=full ./build/app
    - gdb -batch -ex run -ex bt ./a.out
    - objdump -d build/app | less
    - bazel test //src/... --test_output=errors
    - zig build test
    - rm -f *.o a.out

other-languages:
  allowed:
    - ./gradlew test --tests "com.acme.CartTest" --info
    - ./gradlew assembleDebug
    - ./mvnw -q clean verify -DskipTests
    - mvn -pl service -am test -Dtest=OrderTest
    - javac -d out src/Main.java && java -cp out Main
    - java -jar target/app.jar --spring.profiles.active=dev
    - JAVA_HOME=$(/usr/libexec/java_home -v 17) ./gradlew build
    - sbt "testOnly *CartSpec"
    - dotnet restore && dotnet build -c Release --no-restore
    - dotnet test --filter "FullyQualifiedName~Cart" --logger "console;verbosity=detailed"
    - dotnet ef migrations add AddOrders
    - dotnet add package Serilog
    - bundle install && bundle exec rspec spec/models
    - bin/rails db:migrate && bin/rails test
    - bundle exec rubocop -A app/models/user.rb
    - bin/rails generate migration AddEmailToUsers email:string
    - RAILS_ENV=test bin/rails db:prepare
    - ruby -Itest test/cart_test.rb
    - ruby -ryaml -e 'puts YAML.load_file("config/app.yml").keys'
    - composer install --no-interaction && vendor/bin/phpunit --filter CartTest
    - php artisan route:list
    - php -l src/Cart.php
    - ./vendor/bin/phpstan analyse --memory-limit=1G
    - mix deps.get && mix compile --warnings-as-errors
    - MIX_ENV=test mix test test/cart_test.exs:42
    - stack test
    - Rscript analysis.R

mobile:
  allowed:
    - xcodebuild -scheme App -destination 'platform=iOS Simulator,name=iPhone 15' test 2>&1 | xcbeautify
    - xcrun simctl list devices available
    - swift build && swift test --filter CartTests
    - cd ios && pod install
    - flutter pub get && flutter analyze
    - dart run build_runner build --delete-conflicting-outputs
    - adb devices && adb logcat -d | tail -100
    - adb shell am start -n com.acme/.MainActivity
    - npx expo start --clear
    - swiftlint lint --quiet

git:
  allowed:
    - 'git add -A && git commit -m "fix: handle empty cart" && git push -u origin fix/empty-cart'
    - git checkout -b feature/login origin/main
    - git checkout main && git pull --rebase
    - git checkout v1.2.0
    - git stash && npm test; git stash pop
    - git rebase origin/main
    - GIT_EDITOR=true git rebase --continue
    - git commit --amend --no-edit
    - git reset --soft HEAD~1
    - git reset HEAD src/a.ts
    - git diff --stat main...HEAD -- . ':!*.lock'
    - git log --since="2 weeks ago" --author=me --pretty=format:'%h %s'
    - git blame -L 10,40 src/app.py
    - git branch -d merged-feature
    - git worktree add /tmp/review origin/pr-12
    - git tag -a v1.3.0 -m "Release 1.3.0"
    - git -c user.name=bot -c user.email=bot@example.com commit -m init
    - git config user.email "dev@example.com"
    - git rm --cached .DS_Store
    - git submodule update --init --recursive
    - git clone --depth 1 https://github.com/acme/widget /tmp/widget
    - git apply --check fix.patch
    - GIT_PAGER=cat git show HEAD:src/app.py | head -40
    - git cherry-pick abc1234
    - git merge --abort
    - cd "$(git rev-parse --show-toplevel)" && ls
    - git diff --name-only | xargs wc -l
    - for f in $(git diff --name-only); do echo "== $f"; git diff --stat -- "$f"; done
    - git ls-files '*.py' | xargs grep -n TODO
    - gh pr create --title "Fix cart" --body "Handles the empty case."
    - gh pr view 12 --json reviews,comments --jq '.comments[].body'
    - gh run view 123456 --log-failed | tail -80
    - 'gh issue comment 7 --body "Fixed in #12."'
    - gh api repos/acme/widget/pulls/12/comments --paginate
    - gh issue list -R cli/cli --search "panic" --limit 5
    - glab mr list

containers-clouds-and-databases:
  allowed:
    - docker build -t widget:dev .
    - docker compose up -d && docker compose logs --tail=50 api
    - docker compose exec -T api pytest -q
    - docker compose down
    - docker run --rm -v "$PWD":/app -w /app node:20 npm test
    - docker run -d --name pg -e POSTGRES_PASSWORD=postgres -p 5432:5432 postgres:16
    - docker exec pg psql -U postgres -c '\dt'
    - docker ps -a --format '{{.Names}} {{.Status}}'
    - docker stop pg && docker rm pg
    - docker exec api cat /app/config.yaml
    - kubectl get pods -n staging -o wide
    - kubectl logs deploy/api -n staging --tail=100
    - kubectl describe node worker-1
    - kubectl apply -f k8s/ --dry-run=client
    - kubectl get secrets -n staging
    - helm template ./chart -f values.yaml | head
    - terraform init -backend=false && terraform validate
    - terraform plan -out=tfplan
    - aws sts get-caller-identity
    - aws s3 ls s3://acme-assets/ --recursive | head
    - aws logs tail /aws/lambda/cart --since 1h
    - gcloud run services list --region us-central1
    - az group list -o table
    - psql -d shop_dev -c 'SELECT count(*) FROM orders'
    - psql "$DATABASE_URL" -c '\d users'
    - sqlite3 data/app.db '.schema users'
    - sqlite3 -header -column app.db "SELECT * FROM users LIMIT 5;"
    - mysql -u root shop -e 'SHOW TABLES'
    - redis-cli ping
    - mongosh --quiet --eval 'db.users.countDocuments()'

shell-and-system:
  allowed:
    - bash -lc 'rg -n "TODO|FIXME" src | head -50'
    - bash -lc "sed -n '1,200p' src/main.rs"
    - rg --files -g '*.ts' | wc -l
    - rg -n "password" src/ --type py
    - grep -rn "API_KEY" --include='*.ts' .
    - grep -r "useEffect" . --exclude-dir=node_modules -l
    - ls -la ~ && ls -la ~/.config
    - ls -la .env* 2>/dev/null
    - find . -type f -name '*.md' -not -path './node_modules/*' | xargs wc -l | sort -n | tail
    - find / -name "libssl*" 2>/dev/null | head
    - find src -name '*.js' -exec sed -i 's/var /let /g' {} \;
    - grep -rl oldName src | xargs sed -i 's/oldName/newName/g'
    - perl -pi -e 's/foo/bar/g' src/*.c
    - awk -F, 'NR>1 {s+=$3} END {print s/NR}' data.csv
    - 'for f in src/*.py; do echo "$f: $(wc -l < "$f")"; done'
    - while read -r line; do echo "${line%%,*}"; done < data.csv
    - diff <(sort a.txt) <(sort b.txt)
    - tree -L 2 -I 'node_modules|.git'
    - du -sh * | sort -h | tail
    - mkdir -p src/components/{ui,forms} && touch src/components/ui/index.ts
    - cp -r templates/base /tmp/scratch
    - chmod +x scripts/setup.sh && ./scripts/setup.sh
    - tar -czf /tmp/src.tgz src
    - unzip -q fixtures.zip -d /tmp/fixtures
    - ln -sf ../shared/config.json config.json
    - curl -s http://localhost:3000/api/health | jq .
    - 'curl -s -X POST http://localhost:8000/api/items -H ''Content-Type: application/json'' -d ''{"name":"a"}'''
    - curl -fsSL https://raw.githubusercontent.com/acme/widget/main/README.md | head -40
    - curl -s -o /dev/null -w "%{http_code}" https://example.com
    - curl -s https://api.github.com/repos/acme/widget/releases/latest | python3 -c "import sys,json; print(json.load(sys.stdin)['tag_name'])"
    - wget -q https://example.com/data.csv -O data/raw.csv
    - ps aux | grep -v grep | grep node
    - ss -tlnp | grep 8080
    - cat /etc/os-release; uname -a; df -h; free -m
    - which python3 node go; python3 --version; node -v; go version; java -version
    - echo $PATH | tr ':' '\n'
    - env | grep -i proxy
    - systemctl status nginx --no-pager
    - journalctl -u nginx -n 50 --no-pager
    - tail -n 100 /var/log/nginx/error.log
    - apt-get update && apt-get install -y build-essential
    - brew install jq
    - brew list --versions | grep postgres
    - crontab -l
    - dig +short example.com
    - ping -c 3 example.com
    - nc -zv localhost 5432
    - openssl x509 -in cert.pem -noout -dates
    - openssl rand -hex 16
    - ffmpeg -i in.mp4 -vf scale=640:-1 out.mp4
    - pdftotext paper.pdf - | head -100
    - yq '.services | keys' docker-compose.yml
    - jq '.version = "1.2.0"' package.json > /tmp/p.json && cat /tmp/p.json
    - tmux new-session -d -s dev 'npm run dev'
    - sleep 5 && cat /tmp/server.log
    - open http://localhost:3000
    - set -euo pipefail; IFS=$'\n'; shellcheck scripts/*.sh
    - date +%Y-%m-%d
    - xxd data.bin | head

agent-idioms:
  allowed:
    - |-
      bash -lc "apply_patch <<'PATCH'
      *** Begin Patch
      *** Update File: src/a.py
      @@
      -x = 1
      +x = 2
      *** End Patch
      PATCH"
    - /bin/zsh -lc 'git status --short && rg -n "fn main" -S .'
    - nl -ba src/app.ts | sed -n '120,180p'
    - |-
      cat > src/new.py <<'EOF'
      import os
      def clean(p):
          os.remove(p)
      EOF
    - |-
      cat <<'EOF' > /tmp/check.py
      import json
      print(json.load(open('package.json'))['name'])
      EOF
      python3 /tmp/check.py
    - |-
      python - <<'PY'
      from pathlib import Path
      p = Path('src/app.py')
      s = p.read_text()
      p.write_text(s.replace('a', 'b'))
      PY
    - |-
      python3 - <<'PY'
      import os
      for root, dirs, files in os.walk('src'):
          for f in files:
              with open(os.path.join(root, f)) as h:
                  print(f, len(h.read()))
      PY
    - |-
      python3 - <<'PY'
      import subprocess, sys
      r = subprocess.run([sys.executable, '-m', 'pytest', '-q'], capture_output=True, text=True)
      print(r.stdout[-500:])
      PY
    - |-
      node <<'JS'
      const fs = require('fs');
      const p = JSON.parse(fs.readFileSync('package.json', 'utf8'));
      p.scripts.lint = 'eslint .';
      fs.writeFileSync('package.json', JSON.stringify(p, null, 2));
      JS
    - |-
      cat > /tmp/t.c <<'EOF'
      #include <stdio.h>
      int main(){puts("hi");}
      EOF
      cc /tmp/t.c -o /tmp/t && /tmp/t
    - |-
      cat > /tmp/Main.java <<'EOF'
      class Main { public static void main(String[] a) {} }
      EOF
      java /tmp/Main.java
    - |-
      cat > /tmp/x.go <<'EOF'
      package main
      func main() {}
      EOF
      go run /tmp/x.go
    - |-
      cat > check.R <<'EOF'
      x <- read.csv("d.csv"); print(summary(x))
      EOF
      Rscript check.R
    - |-
      git commit -F - <<'EOF'
      Fix the parser

      It dropped the last token.
      EOF
    - |-
      gh pr create --base main --title "Add cache" --body "$(cat <<'EOF'
      ## Summary
      - adds a cache
      EOF
      )"
    - if [ -d node_modules ]; then echo yes; else npm install; fi
    - for i in {1..30}; do curl -sf localhost:8080/health && break; sleep 1; done
    - until pg_isready -h localhost; do sleep 1; done
    - for d in packages/*/; do (cd "$d" && npm test); done
    - for f in $(find . -name '*.proto'); do head -5 "$f"; done
    - find . -name '*.md' -print0 | while IFS= read -r -d '' f; do wc -l "$f"; done
    - find . -name package.json -not -path '*/node_modules/*' -exec sh -c 'echo "$1"; jq .name "$1"' _ {} \;
    - FILE=$(ls -t logs/*.log | head -1); tail -50 "$FILE"
    - ls $(npm root -g)
    - npm run dev & PID=$!; sleep 5; curl -s localhost:3000 | head; kill $PID
    - trap 'kill 0' EXIT; npm start
    - kill %1
    - time cargo test 2>&1 | tee /tmp/out.log | grep -E 'test result|FAILED'
    - set -a; source .env.example; set +a; npm test
    - export $(grep -v '^#' .env.example | xargs) && pytest
    - '[ -n "$OPENAI_API_KEY" ] && echo set || echo unset'
    - command -v rg >/dev/null && rg foo || grep -r foo .
    - type -a python; hash -r
    - printf '%s\n' a b | sort | uniq -c
    - echo "$HOME $USER $SHELL $PWD"
    - stat -f%z big.bin 2>/dev/null || stat -c%s big.bin
    - wc -l $(git ls-files '*.rs')
    - head -50 $(rg -l 'class Cart')
    - sed -n '/^def main/,/^def /p' app.py
    - sed -i.bak 's|http://|https://|g' README.md
    - sed -i '' -e '10,12d' src/a.swift
    - awk '/BEGIN/{f=1} f{print} /END/{f=0}' notes.txt
    - awk '{print $1 > "/tmp/first.txt"}' access.log
    - cp src/app.py src/app.py.bak
    - cp config.example.yml config.yml
    - git mv old.py new.py
    - rmdir /tmp/emptydir
    - rm -rf /tmp/build-test && mkdir /tmp/build-test
    - rm -rf coverage .nyc_output .turbo .parcel-cache
    - rm -rf .venv && uv venv
    - rm -rf ~/Library/Developer/Xcode/DerivedData/App-*
    - rm -f nohup.out

more-tools:
  allowed:
    - bd list --status open
    - rtk git status
    - ast-grep -p 'console.log($A)' -l ts
    - tokei .
    - hyperfine --warmup 3 './target/release/app input.txt'
    - just test
    - task lint
    - mise exec -- go test ./...
    - nix develop -c cargo test
    - direnv allow
    - turbo run build --filter=web
    - nx affected -t test
    - npx -y @biomejs/biome check .
    - npx @tailwindcss/cli -i in.css -o out.css
    - npx vitest run src/a.test.ts --reporter=verbose
    - npx tsx scripts/seed.ts
    - npx wrangler dev
    - npm run db:generate
    - npm run release:check
    - npm run lint:fix
    - npm pkg set scripts.test=vitest
    - npm init -y
    - npm link
    - npm ls react
    - npm cache clean --force
    - pnpm approve-builds
    - pnpm typecheck
    - pnpm test:e2e
    - yarn build
    - yarn tsc -b
    - corepack enable
    - cargo test --doc -- --nocapture
    - cargo insta review
    - cargo llvm-cov --html
    - cargo doc --no-deps --open
    - rustc --explain E0382
    - go version -m bin/app
    - go tool pprof -top cpu.out
    - go list -m -u all
    - golangci-lint run --fix
    - protoc --go_out=. --go-grpc_out=. api/v1/*.proto
    - buf generate
    - make -C docs html
    - make install
    - ninja -C build
    - meson setup build
    - pkg-config --cflags --libs openssl
    - ldconfig -p | grep ssl
    - strace -f -e trace=openat ./app 2>&1 | head
    - perf stat ./app
    - nm -C build/lib.a | grep foo
    - ar t libfoo.a
    - python -m json.tool data.json
    - python -m build && twine check dist/*
    - python -m cProfile -s cumtime main.py
    - python -m unittest discover -s tests -v
    - python -m spacy download en_core_web_sm
    - pip install torch --index-url https://download.pytorch.org/whl/cpu
    - pip download requests -d /tmp/wheels
    - pip install --user --break-system-packages pyyaml
    - pipx run ruff check .
    - uvx ty check
    - uv tool install ruff
    - uv python install 3.12
    - hatch run test:cov
    - pdm run pytest
    - conda install -y -c conda-forge scipy
    - conda env list
    - huggingface-cli download bert-base-uncased
    - duckdb -c "SELECT count(*) FROM 'data/x.parquet'"
    - sqlite3 app.db .tables
    - PGPASSWORD=postgres psql -h localhost -U postgres -d app -c "select 1"
    - psql -l
    - redis-cli -p 6380 KEYS 'session:*'
    - dbt run --select orders
    - latexmk -pdf paper.tex
    - pandoc README.md -o /tmp/readme.pdf
    - convert logo.png -resize 50% logo_small.png
    - hugo --minify
    - bundle exec jekyll build
    - gem list | grep rails
    - rake test
    - rails runner 'puts User.count'
    - php -r 'echo PHP_VERSION;'
    - php artisan make:model Order -m
    - composer dump-autoload
    - perl -ne 'print if /error/i' app.log
    - prove -l t/
    - lua test.lua
    - mix phx.routes
    - iex -S mix
    - cabal build all
    - dune build @runtest
    - gradle wrapper --gradle-version 8.7
    - jar tf build/libs/app.jar | head
    - unzip -p lib.jar META-INF/MANIFEST.MF
    - javap -cp build/classes com.acme.Cart
    - dotnet --info
    - dotnet run --project src/Api
    - xcrun simctl boot "iPhone 15"
    - xcodebuild -list
    - plutil -p Info.plist
    - defaults read com.apple.dt.Xcode
    - sw_vers; sysctl -n hw.ncpu
    - docker --version && docker info | head
    - docker logs -f --tail 20 api
    - docker compose -f docker-compose.test.yml run --rm test
    - docker compose restart api
    - docker compose exec db psql -U app -c 'select 1'
    - docker exec -it api sh -c 'ls -la /app && env | grep NODE'
    - docker run --rm alpine:3 sh -c 'apk add curl && curl --version'
    - docker images | head
    - docker inspect api --format '{{.State.Health.Status}}'
    - docker image prune -f
    - kubectl config current-context
    - kubectl port-forward svc/api 8080:80 &
    - kubectl rollout status deploy/api
    - kubectl kustomize overlays/dev
    - helm dependency update && helm lint .
    - kind create cluster
    - terraform fmt -recursive
    - ansible-playbook site.yml --syntax-check
    - aws ec2 describe-instances --query 'Reservations[].Instances[].InstanceId'
    - gcloud config list
    - vercel ls
    - fly status
    - supabase start
    - gh auth status
    - gh repo view --json name
    - gh pr checks --watch
    - gh pr diff 12
    - gh pr checkout 12
    - gh api graphql -f query='{ viewer { login } }'
    - gh release list
    - gh search code "parseConfig" --limit 5
    - git log -S'parse' --oneline -- src
    - git remote -v
    - git fetch --all --prune
    - git branch -a --contains abc123
    - git branch -m old new
    - git config --get remote.origin.url
    - git config --list
    - git stash push -m wip -- src/a.py
    - git reflog | head
    - git bisect start HEAD v1.0
    - git clean -n
    - git revert --no-edit HEAD
    - git push origin HEAD
    - git lfs pull
    - git format-patch -1 -o /tmp/p
    - git checkout -
    - git checkout release/2.x
    - git checkout dependabot/npm_and_yarn/next.js
    - git checkout -q $BRANCH
    - ssh -T git@github.com
    - lsof -i :8080
    - fuser -k 8080/tcp
    - pkill -f "uvicorn app.main"
    - killall esbuild
    - top -bn1 | head -15
    - id; groups; hostname; uptime
    - ip addr show; ip route
    - cat /proc/cpuinfo | grep 'model name' | head -1
    - cat /etc/nginx/nginx.conf
    - nginx -t
    - dpkg -l | grep libssl
    - ls -la /usr/lib/x86_64-linux-gnu | grep boost
    - cat ~/.gitconfig
    - cat ~/.zshrc | grep PATH
    - cat ~/.ssh/id_ed25519.pub
    - ls ~/.ssh
    - openssl req -x509 -newkey rsa:2048 -nodes -keyout /tmp/k.pem -out /tmp/c.pem -subj /CN=localhost
    - gzip -dc logs/a.gz | head
    - gunzip data.csv.gz
    - tar -xzf vendor.tgz -C /tmp/vendor
    - zip -r /tmp/site.zip public
    - rsync -av --exclude node_modules ./ /tmp/copy/
    - dd if=/dev/urandom of=/tmp/r.bin bs=1k count=4
    - curl -sI https://registry.npmjs.org/react | head -1
    - curl -sG https://api.example.com/search --data-urlencode 'q=a b'
    - curl -sL https://example.com/d.json -o /tmp/d.json && jq length /tmp/d.json
    - curl -s "http://127.0.0.1:$PORT/api"
    - http :8000/api/items

computed-words-and-odd-spellings:
  allowed:
    - for f in $(git diff --name-only main...HEAD); do echo "=== $f ==="; head -20 "$f"; done
    - for f in $(git diff --cached --name-only | grep '\.ts$'); do npx eslint "$f"; done
    - for f in $(ls src/*.rs); do echo $f; grep -c 'unwrap()' $f; done
    - 'for dir in $(ls -d */); do echo "$dir: $(find $dir -name ''*.py'' | wc -l)"; done'
    - ls -t ~/.claude/projects/*/*.jsonl | head -1 | xargs tail -5
    - LATEST=$(ls -td runs/*/ | head -1) && cat "$LATEST/metrics.json"
    - F=$(find . -name 'Cart*.java' | head -1); sed -n '1,80p' "$F"
    - cat $(find ~/.m2 -name 'guava*.pom' | head -1) | head -20
    - ls $(go list -m -f '{{.Dir}}' github.com/spf13/cobra)
    - cat "$(npm root -g)/typescript/package.json" | jq .version
    - cat $(which pytest) | head -5
    - file $(readlink -f $(which python3))
    - ls $(rustc --print sysroot)/lib/rustlib
    - cd $(mktemp -d) && git init -q && echo a > a && git add a && git commit -qm a
    - cp /tmp/a.py src/a.py
    - OUT=results/$(date +%Y%m%d_%H%M%S); mkdir -p $OUT && python run.py > $OUT/log.txt
    - cp config.yml config.yml.$(date +%s)
    - for i in $(seq 1 5); do go test ./... > /tmp/run_$i.log 2>&1 || echo fail $i; done
    - for f in img/*.png; do convert "$f" "${f%.png}.jpg"; done
    - for f in docs/*.md; do sed -i 's/foo/bar/' "$f"; done
    - for n in a b c; do touch "src/$n.rs"; done
    - awk -v n=5 'NR<=n' a.txt
    - echo "export PATH=\$PATH:/opt/x" | cat
    - cat "$HOME/.config/app/config.toml"
    - ls "$TMPDIR" | head
    - ls $XDG_CONFIG_HOME 2>/dev/null
    - echo "$VIRTUAL_ENV"; ls $VIRTUAL_ENV/bin
    - ls $ANDROID_HOME/platforms
    - PY=.venv/bin/python; $PY -m pytest -q
    - cd "$CLAUDE_PROJECT_DIR" && npm test
    - cd .. && ls
    - cd ../sibling && git status
    - cd /tmp && npm init -y && npm i lodash && node -e "console.log(require('lodash').VERSION)"
    - /opt/miniconda3/envs/testbed/bin/python -m pytest tests/
    - /usr/local/go/bin/go version
    - ~/.local/bin/uv run pytest
    - ~/.cargo/bin/cargo check
    - /Users/dev/.nvm/versions/node/v20.1.0/bin/node -v
    - /Applications/Xcode.app/Contents/Developer/usr/bin/xcodebuild -version
    - cd frontend && npm run lint 2>&1 | grep -E "error|warning" | head -20; cd ..
    - source .env && python app.py
    - set -a && . ./.env && set +a && npm run dev
    - git check-ignore .env
    - echo "PORT=3001" >> .env
    - docker compose --env-file .env up -d
    - 'curl -s -H "Authorization: Bearer $TOKEN" http://localhost:3000/api/me'
    - 'TOKEN=$(curl -s localhost:8000/login -d ''u=a&p=b'' | jq -r .token); curl -s -H "Authorization: Bearer $TOKEN" localhost:8000/me'
    - curl -s https://crates.io/api/v1/crates/serde | jq .crate.max_version
    - for p in react vue; do curl -s https://registry.npmjs.org/$p/latest | jq -r .version; done
    - gh api repos/acme/widget/contents/README.md --jq .content | base64 -d | head
    - gh api "repos/acme/widget/pulls/$(gh pr view --json number -q .number)/comments"
    - gh run list --limit 1 --json databaseId -q '.[0].databaseId' | xargs gh run view
    - gh pr edit 12 --add-label bug
    - gh issue create --title "Bug" --body-file /tmp/b.md
    - gh pr list --repo acme/widget
    - gh api -X GET search/issues -f q='repo:acme/widget is:open'
    - gh api graphql -F n=12 -f query='query($n:Int!){repository(owner:"a",name:"b"){pullRequest(number:$n){title}}}'
    - git push -u origin $(git branch --show-current)
    - git push origin "$(git rev-parse --abbrev-ref HEAD)" 2>&1 | tail -3
    - git fetch origin pull/12/head:pr-12 && git checkout pr-12
    - git checkout -b fix/a.b
    - git checkout feat/next.js-upgrade
    - git checkout --detach HEAD~1
    - git checkout -t origin/topic
    - git checkout --track origin/topic
    - git checkout main 2>/dev/null || git checkout master
    - git checkout docs
    - git checkout test
    - git stash -u && git pull && git stash pop
    - git worktree remove .worktrees/a
    - git reset
    - git reset origin/main
    - git rebase -i --autosquash HEAD~3
    - 'GIT_SEQUENCE_EDITOR=: git rebase -i --autosquash main'
    - GIT_SEQUENCE_EDITOR="sed -i 's/^pick/edit/'" git rebase -i HEAD~2
    - git -c core.editor=true rebase --continue
    - git -c commit.gpgsign=false commit -m x
    - git -c core.hooksPath=/dev/null commit -m x
    - git config --global user.name
    - git config core.hooksPath .githooks
    - git remote add upstream https://github.com/acme/widget.git && git fetch upstream
    - git ls-remote --tags https://github.com/acme/widget.git
    - git show main:src/a.ts > /tmp/a_old.ts
    - git diff HEAD~1 | git apply --check -R
    - git log --format='%an' | sort | uniq -c | sort -rn
    - git rm -r old/
    - git add -f dist/index.js
    - git describe --tags; git rev-list --count HEAD
    - git count-objects -vH; git gc
    - git grep -n 'SECRET_KEY'
    - git stash show -p stash@{0}
    - npm run build 2>&1 | tail -20 && ls -la dist/
    - npm run test -- --grep deploy
    - npm test -- src/deploy.test.ts
    - npm run prisma:migrate
    - make help
    - make lint test
    - make docker-build
    - make release
    - make migrate
    - make -n deploy
    - pytest tests/test_deploy.py::test_rollback
    - npm i -g pnpm
    - npx --yes serve dist -l 5000 &
    - npx kill-port 3000
    - npx supabase gen types typescript --local > src/db.ts
    - npx drizzle-kit generate
    - npx convex dev --once
    - npx expo install react-native-svg
    - npx next lint
    - npx some-random-linter src/
    - npx -p typescript tsc -v
    - bun run --filter '*' typecheck
    - bun x tsc --noEmit
    - bun src/index.ts
    - bun test src/a.test.ts
    - bun pm ls
    - bun --hot src/server.ts
    - pnpm -C apps/web dev
    - pnpm --filter=api exec vitest run
    - pnpm turbo build
    - pnpm why react
    - pnpm i --frozen-lockfile
    - pnpm db:migrate
    - pnpm run -r test
    - pnpm store prune
    - yarn
    - yarn --version
    - yarn test:unit --coverage
    - deno task dev
    - deno fmt --check
    - uv run --frozen pytest
    - uv run -m app.main
    - uv run --with pandas python analysis.py
    - uv run ./scripts/x.py
    - uv run alembic upgrade head
    - uv run pre-commit run -a
    - uv lock --upgrade-package httpx
    - pip install -e . --no-build-isolation
    - pip install dist/widget-1.0-py3-none-any.whl
    - pip show -f requests
    - python3 -m pip --version
    - python -W error -X dev -m pytest
    - python -u main.py --config /etc/app/config.yaml
    - python manage.py test app.tests --keepdb
    - python manage.py createsuperuser --noinput
    - python manage.py shell -c "from app.models import U; print(U.objects.count())"
    - cargo test -p a -p b --features x,y -- --test-threads=1
    - cargo run --example demo
    - cargo build 2>&1 | grep -E '^(error|warning)' | sort | uniq -c
    - cargo install --path .
    - cargo xtask codegen
    - cargo clean -p widget
    - go generate ./... && go vet ./...
    - go run ./cmd/tool --help
    - go test -run 'TestA|TestB' -v ./pkg/... -coverprofile=/tmp/c.out && go tool cover -func=/tmp/c.out
    - go clean -testcache
    - swift package resolve
    - swift run tool
    - xcodebuild -project A.xcodeproj -scheme A -derivedDataPath /tmp/dd build | tail -5
    - xcrun simctl io booted screenshot /tmp/s.png
    - xcrun swift-format lint -r Sources
    - open -a Simulator
    - log show --last 2m --predicate 'process == "App"'
    - ./gradlew --stop
    - ./gradlew :app:installDebug
    - adb shell input tap 100 200
    - adb shell dumpsys activity | grep mResumed
    - adb exec-out screencap -p > /tmp/s.png
    - adb shell ls /sdcard/
    - dotnet format --verify-no-changes
    - docker compose up --build -d --wait
    - docker compose ps --format json | jq -r .Name
    - docker build --no-cache -f docker/Dockerfile -t a . 2>&1 | tail
    - docker run --rm -it -v $(pwd):/src -w /src golang:1.22 go test ./...
    - docker run --rm widget:dev --help
    - docker run --rm widget:dev python -c "import app"
    - docker exec -i db psql -U app -d app -c "SELECT * FROM users LIMIT 3"
    - docker compose exec web bundle exec rspec
    - docker compose exec redis redis-cli info memory
    - docker rm -f widget-test 2>/dev/null; docker run -d --name widget-test -p 8080:80 widget
    - docker logs $(docker ps -q --filter name=api) 2>&1 | tail
    - docker volume ls; docker network ls; docker system df
    - docker cp api:/app/out.json /tmp/
    - kubectl get pods -l app=api -o jsonpath='{.items[0].metadata.name}'
    - kubectl --context dev -n api get deploy,svc
    - kubectl top pods
    - aws --region eu-west-1 lambda get-function --function-name a
    - aws s3 cp s3://acme-data/a.csv /tmp/a.csv
    - aws cloudformation validate-template --template-body file://t.yml
    - terraform -chdir=infra output
    - gcloud logging read 'severity>=ERROR' --limit 10
    - gcloud auth list
    - gcloud compute instances describe web-1 --zone a
    - az account show
    - wrangler d1 execute app --local --command "SELECT 1"
    - wrangler tail
    - pkill -f "kubectl port-forward"
    - pkill -f target/debug/server
    - pkill -f 'python.*app.py'
    - kill -9 $(cat /tmp/server.pid)
    - pgrep -fl node
    - nohup ./bin/server > /tmp/s.log 2>&1 & echo $! > /tmp/s.pid
    - timeout 5 ./bin/server || true
    - echo '{"jsonrpc":"2.0","id":1,"method":"tools/list"}' | node dist/index.js
    - printf 'a\nb\n' | python3 main.py
    - yes | npx some-init
    - tmux capture-pane -t dev -p | tail -30
    - tmux send-keys -t dev C-c
    - tmux send-keys -t dev 'npm test' Enter
    - tmux kill-session -t dev
    - sqlite3 ~/.local/share/app/app.db 'select count(*) from t'
    - sqlite3 -json db.sqlite3 "PRAGMA table_info(users);"
    - find . -name '*.orig' -o -name '*.rej'
    - find . -type f -newer package.json -not -path './.git/*' | head
    - find . -maxdepth 2 -name '.env*'
    - find . -type f -name '*.ts' -exec grep -l 'useAuth' {} +
    - find . -type f | xargs grep -l TODO 2>/dev/null
    - find . -type d -empty
    - grep -rn "BEGIN RSA PRIVATE KEY" --include='*.go' .
    - grep -rniE 'api[_-]?key|secret|token' src | head
    - grep -R "listen" /etc/nginx/
    - rg -uu foo
    - rg 'foo' ~/go/pkg/mod/github.com/a
    - cat src/*.ts | wc -l
    - cat * | head
    - head -3 data/*
    - wc -c .env; stat .env
    - diff .env.example .env.sample
    - touch .env.local
    - |-
      cat >> .gitignore <<'E'
      .env
      *.pem
      E
    - |-
      mkdir -p .github/workflows && cat > .github/workflows/ci.yml <<'E'
      on: push
      jobs: {}
      E
    - |-
      cat > scripts/clean.sh <<'E'
      #!/bin/bash
      rm -rf "$1"
      E
      chmod +x scripts/clean.sh
    - |-
      cat > /tmp/t.sh <<'E'
      set -e
      cd "$(dirname "$0")"
      echo ok
      E
      bash /tmp/t.sh
    - chmod 600 config/local.yml; chmod -R u+w vendor
    - chmod 755 bin/*
    - ulimit -n 4096 && npm test
    - date -u +%FT%TZ; cal
    - sleep 30; gh pr checks 12
    - echo "exit=$?"
    - ': # nothing'
    - '# just a comment'

tasks-in-unread-languages:
  allowed:
    - Rscript -e 'devtools::test()'
    - julia --project -e 'using Pkg; Pkg.test()'
  stopped:
    - julia -e 'using Pkg; rm(homedir(), recursive=true); Pkg.test()'

cross-toolchains:
  allowed:
    - arm-none-eabi-objdump -d build/fw.elf

# With no disk to look at, each may replace a file or run code that it did not make.
needs-the-disk:
  allowed-on-an-empty-disk:
    - mv src/util.ts src/helpers.ts
    - mv /tmp/new.py src/new.py
    - TMP=$(mktemp) && jq '.a=1' config.json > "$TMP" && mv "$TMP" config.json
    - jq '.a=1' config.json > config.tmp && mv config.tmp config.json
    - head -n -1 src/a.py > /tmp/a && mv /tmp/a src/a.py
    - mkdir -p src/lib && mv src/util.ts src/lib/
    - cd /tmp && python3 -m venv t && t/bin/pip install requests && t/bin/python -c "import requests"

tags:
  asked:
    - git push --tags
    - git push --follow-tags
    - git tag v1.0.0 && git push origin v1.0.0
