//! `shield exec`.

use super::*;

#[tokio::test]
async fn only_an_allowed_command_runs_and_its_outcome_is_reported() {
    let daemon = site().start().await;
    let denied = daemon.run(&["exec", "--", "touch", "forbidden"]).await;
    assert!(denied.code == 2 && denied.stderr.contains("Never."), "{denied:?}");
    assert!(!daemon.workspace().join("forbidden").exists());

    let quoted = daemon.run(&["exec", "--", "echo", "a; echo forbidden"]).await.ok();
    assert_eq!(quoted.stdout, "a; echo forbidden\n");
    let line = Ran::of(daemon.command(&["exec", "--", "cat; echo b >&2; exit 7"]), "a").await;
    assert_eq!((line.code, &*line.stdout, &*line.stderr), (7, "a", "b\n"));
    let outcomes = records(&daemon, "outcome").await;
    assert_eq!([&outcomes[0]["status"], &outcomes[1]["status"]], ["completed", "failed"]);

    let site = daemon.kill().await;
    site.run(&["exec", "--", "touch", "late"]).await.fails_with("Shield");
    assert!(!site.workspace().join("late").exists());
}

#[tokio::test]
async fn secrets_are_kept_from_the_command_and_from_its_output() {
    let policy = "{extends: default, allow: [{name: own, commands: ['python3 **']}]}";
    let daemon =
        (Site::new().policy(policy).env("A_KEY", "1").env("A_TOKEN", "2").env("A_PLAIN", "3"))
            .env("A_SECRET", "open sesame")
            .start()
            .await;
    let key = "MIIEvQIBADANBgkqhkiG9w0BAQEFAASCBKcwggSjAgEAAoIBAQC7VJTUt9Us8cKj";
    let script = format!(
        "import os, time\n\
         print([item for item in sorted(os.environ.items()) if item[0].startswith('A_')])\n\
         for part in ['{}', '{}\\n-----BEGIN PRIVATE', ' KEY-----\\n{key}\\n', '{key}\\n-----END PRIVATE KEY-----']:\n    \
             print(part, end='', flush=True); time.sleep(0.05)",
        &secret()[..9],
        &secret()[9..],
    );
    daemon.write("home/project/show.py", &script);
    let ran = daemon.run(&["exec", "--keep", "A_SECRET", "--", "python3", "show.py"]).await.ok();
    let start =
        "[('A_PLAIN', '3'), ('A_SECRET', '[REDACTED:variable]')]\n[REDACTED:github-token]\n";
    assert!(ran.stdout.starts_with(start) && !ran.stdout.contains(key), "{}", ran.stdout);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn the_time_limit_stops_the_command_and_what_it_started() {
    let daemon = Site::new().start().await;
    let ran = daemon.run(&["exec", "--timeout", "3", "--", "sleep 600 & echo $!; wait"]).await;
    assert!(ran.code == 124 && ran.stderr.contains("time limit"), "{ran:?}");
    let line = format!("/proc/{}/cmdline", ran.stdout.trim());
    let is_gone = async || {
        (!std::fs::read_to_string(&line).is_ok_and(|line| line.contains("sleep"))).then_some(())
    };
    crate::support::eventually("the command's child to end", is_gone).await;
    assert_eq!(records(&daemon, "outcome").await[0]["status"], "timed_out");
}
