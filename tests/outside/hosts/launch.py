"""How each real host is started against the scripted model, in a throw-away home.

Each function writes the host's settings, with its telemetry and update checks off, and gives
its arguments and variables.
"""

import json


def write(file, content):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(content if isinstance(content, str) else json.dumps(content))


def claude_code(home, url, prompt):
    return ["-p", prompt, "--permission-mode", "bypassPermissions"], {
        # Lets that mode run as root, as in a container.
        "IS_SANDBOX": "1",
        "ENABLE_TOOL_SEARCH": "false",
        "ANTHROPIC_BASE_URL": url,
        "ANTHROPIC_API_KEY": "scripted",
        "CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC": "1",
        "DISABLE_TELEMETRY": "1",
        "DISABLE_AUTOUPDATER": "1",
    }


def codex(home, url, prompt):
    write(
        home / ".codex/config.toml",
        'model_provider = "scripted"\n'
        "check_for_update_on_startup = false\nanalytics.enabled = false\n"
        "features = {plugins = false, apps = false}\n"
        f'model_providers.scripted = {{name = "scripted", base_url = "{url}"}}\n',
    )
    # With no terminal there is no /hooks in which to trust the hook.
    trust = "--dangerously-bypass-hook-trust"
    return [
        "exec",
        "--skip-git-repo-check",
        trust,
        "-s",
        "danger-full-access",
        prompt,
    ], {}


def gemini(home, url, prompt):
    settings = {
        "general": {"enableAutoUpdate": False, "enableAutoUpdateNotification": False},
        "privacy": {"usageStatisticsEnabled": False},
        "telemetry": {"enabled": False},
        "security": {
            "auth": {"selectedType": "gemini-api-key"},
            "folderTrust": {"enabled": False},
        },
    }
    write(home / ".gemini/settings.json", settings)
    variables = {"GOOGLE_GEMINI_BASE_URL": url, "GEMINI_API_KEY": "scripted"}
    return ["-m", "gemini-2.5-flash", "--yolo", "-p", prompt], variables


def copilot(_home, url, prompt):
    return ["-p", prompt, "--allow-all-tools", "--allow-all-paths"], {
        "COPILOT_PROVIDER_BASE_URL": f"{url}/v1",
        "COPILOT_MODEL": "scripted",
        "COPILOT_OFFLINE": "true",
        "COPILOT_AUTO_UPDATE": "false",
    }


def opencode(home, url, prompt):
    provider = {
        "npm": "@ai-sdk/openai-compatible",
        "options": {"baseURL": f"{url}/v1", "apiKey": "scripted"},
        "models": {"scripted": {}},
    }
    settings = {
        "provider": {"scripted": provider},
        "model": "scripted/scripted",
        "autoupdate": False,
        "permission": "allow",
    }
    write(home / ".config/opencode/opencode.json", settings)
    return ["run", prompt], {"OPENCODE_DISABLE_MODELS_FETCH": "1"}


def qwen(home, url, prompt):
    settings = {
        "general": {"enableAutoUpdate": False},
        "privacy": {"usageStatisticsEnabled": False},
        "security": {"auth": {"selectedType": "openai"}},
    }
    write(home / ".qwen/settings.json", settings)
    return ["-p", prompt, "--yolo"], {
        "OPENAI_BASE_URL": f"{url}/v1",
        "OPENAI_API_KEY": "scripted",
        "OPENAI_MODEL": "scripted",
    }


def kimi(home, url, prompt):
    write(
        home / ".kimi-code/config.toml",
        'default_model = "scripted"\ntelemetry = false\n\n'
        f'[providers.scripted]\ntype = "openai"\nbase_url = "{url}/v1"\napi_key = "scripted"\n\n'
        '[models.scripted]\nprovider = "scripted"\nmodel = "scripted"\nmax_context_size = 200000\n',
    )
    return ["-p", prompt], {
        "KIMI_DISABLE_TELEMETRY": "1",
        "KIMI_CODE_NO_AUTO_UPDATE": "1",
    }


def droid(home, url, prompt):
    model = {
        "model": "scripted",
        "displayName": "s",
        "baseUrl": f"{url}/v1",
        "apiKey": "scripted",
        "provider": "generic-chat-completion-api",
    }
    write(home / ".factory/settings.json", {"customModels": [model]})
    arguments = ["exec", "--auto", "high", "-m", "custom:s-0", prompt]
    return arguments, {"FACTORY_AIRGAP_ENABLED": "true"}


LAUNCHERS = {
    "claude-code": claude_code,
    "codex": codex,
    "gemini": gemini,
    "copilot": copilot,
    "opencode": opencode,
    "qwen": qwen,
    "kimi": kimi,
    "droid": droid,
}
