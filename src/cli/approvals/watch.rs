//! `shield approvals watch`: the stream of requests, which is printed or handed to the [`Desk`].

use std::collections::HashSet;

use tokio::sync::mpsc;

use super::{describe, desk::Desk, screen::Screen, summary};
use crate::{
    approval::Status,
    client::approvals::{News, Remote},
    terminal::{self, say},
};

pub(super) async fn run(remote: Remote, json: bool) -> anyhow::Result<()> {
    let (sender, news) = mpsc::channel(16);
    let show = async {
        match if json { None } else { Screen::open()? } {
            Some(screen) => Desk::new(screen, remote.clone()).run(news).await,
            None => print(&remote.origin, news, json).await,
        }
    };
    tokio::select! {
        ended = remote.clone().follow(sender) => ended,
        ended = show => ended,
    }
}

/// Without a terminal: prints each request once, for `approve` and `deny` to answer.
async fn print(origin: &str, mut news: mpsc::Receiver<News>, json: bool) -> anyhow::Result<()> {
    let mut printed = HashSet::new();
    while let Some(news) = news.recv().await {
        match news {
            News::Connected => eprintln!("Listening for requests at {origin}."),
            News::Lost => eprintln!("The connection to Shield is lost. Trying again."),
            News::Request(approval) if approval.status != Status::Pending => {
                if printed.remove(&approval.id) && !json {
                    say!("{}\n", summary(&approval))?;
                }
            }
            News::Request(approval) if !printed.insert(approval.id.clone()) => {}
            News::Request(approval) if json => say!("{}", terminal::json(&approval)?)?,
            News::Request(approval) => {
                let id = terminal::line(&approval.id);
                say!(
                    "{}\nAnswer with `shield approvals approve {id}`, or `deny`.\n",
                    describe(&approval)
                )?;
            }
        }
    }
    Ok(())
}
