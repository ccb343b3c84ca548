//! Runs one query through the official driver: `driver-check PORT SQL`.
//! The environment gives DB_USER and DB_PASSWORD, or DB_TOKEN; and for TLS DB_CA, DB_CERT, DB_KEY.

use reddb_client::redwire::{Auth, ConnectOptions, RedWireClient, TlsConfig};
use std::{env, error::Error, path::PathBuf};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = env::args().collect();
    let auth = match (env::var("DB_USER"), env::var("DB_PASSWORD"), env::var("DB_TOKEN")) {
        (Ok(user), Ok(pass), _) => Auth::Basic { user, pass },
        (_, _, Ok(token)) => Auth::Bearer(token),
        _ => Auth::Anonymous,
    };
    let mut options = ConnectOptions::new("127.0.0.1", args[1].parse()?).with_auth(auth);
    let [ca, cert, key] = ["DB_CA", "DB_CERT", "DB_KEY"].map(|name| env::var_os(name).map(PathBuf::from));
    if ca.is_some() {
        let tls = TlsConfig::from_files(ca.as_deref(), cert.as_deref(), key.as_deref())?;
        options = options.with_tls(tls.with_servername("localhost"));
    }
    let mut client = RedWireClient::connect(options).await?;
    println!("{:?}", client.query_with(&args[2], &[]).await?.rows);
    client.close().await?;
    Ok(())
}
