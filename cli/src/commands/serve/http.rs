//! The HTTP side of the live explorer. It has two routes: the page, and the page's questions.
//!
//! Any web site can make a browser send requests here, so each must name this server as its host and
//! come from this server's page, or from no page at all.

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use stagewise_explorer::{answer, live_page};
use stagewise_syntax::Frontend;
use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::Semaphore;
use tokio::time::timeout;

const MOST_CONNECTIONS: usize = 64;
/// How many questions are worked on at once, which bounds the memory of the whole server.
const MOST_WORKERS: usize = 2;
const LARGEST_HEAD: usize = 32 << 10;
const LARGEST_BODY: usize = 256 << 10;
/// How long a client may take to send a request.
const TIME_TO_ASK: Duration = Duration::from_secs(5);
/// After this, a question is answered with what there is.
const TIME_TO_WORK: Duration = Duration::from_secs(5);
/// After this, it is refused, however far it has got.
const TIME_TO_ANSWER: Duration = Duration::from_secs(15);
const TIME_TO_CLOSE: Duration = Duration::from_secs(30);
/// The size of a main thread's stack, which the front end and the passes are tested on.
const WORKER_STACK: usize = 8 << 20;

struct Server {
    port: u16,
    page: Bytes,
    frontend: Frontend,
    workers: Arc<Semaphore>,
}

type Refusal = (StatusCode, String);

/// Serves for ever, unless it cannot start.
pub(super) fn serve(listener: std::net::TcpListener) -> io::Result<Infallible> {
    listener.set_nonblocking(true)?;
    let server = Arc::new(Server {
        port: listener.local_addr()?.port(),
        page: live_page().into(),
        frontend: Frontend::new(),
        workers: Arc::new(Semaphore::new(MOST_WORKERS)),
    });
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .thread_stack_size(WORKER_STACK)
        .build()?;
    runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        let connections = Arc::new(Semaphore::new(MOST_CONNECTIONS));
        loop {
            let permit = connections.clone().acquire_owned().await;
            let Ok((stream, _)) = listener.accept().await else {
                // Such as too many open files, which passes.
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            };
            let server = server.clone();
            tokio::spawn(async move {
                let mut http = http1::Builder::new();
                http.timer(TokioTimer::new()).header_read_timeout(TIME_TO_ASK);
                http.max_buf_size(LARGEST_HEAD).keep_alive(false);
                let service = service_fn(|request| server.clone().respond(request));
                _ = timeout(TIME_TO_CLOSE, http.serve_connection(TokioIo::new(stream), service))
                    .await;
                drop(permit);
            });
        }
    })
}

impl Server {
    async fn respond(
        self: Arc<Self>,
        request: Request<Incoming>,
    ) -> Result<Response<Full<Bytes>>, Infallible> {
        let (status, kind, body) = match self.route(request).await {
            Ok((kind, body)) => (StatusCode::OK, kind, body),
            Err((status, reason)) => (status, "text/plain; charset=utf-8", reason.into()),
        };
        let mut response = Response::new(Full::new(body));
        *response.status_mut() = status;
        let headers = [
            (header::CONTENT_TYPE, kind),
            (header::CACHE_CONTROL, "no-store"),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (header::X_FRAME_OPTIONS, "DENY"),
        ];
        response
            .headers_mut()
            .extend(headers.map(|(name, text)| (name, HeaderValue::from_static(text))));
        Ok(response)
    }

    async fn route(
        self: Arc<Self>,
        request: Request<Incoming>,
    ) -> Result<(&'static str, Bytes), Refusal> {
        if !self.is_addressed(&request) {
            let reason = "this server answers only its own page, on this machine";
            return Err(refusal(StatusCode::FORBIDDEN, reason));
        }
        match (request.uri().path(), request.method()) {
            ("/", &Method::GET | &Method::HEAD) => {
                Ok(("text/html; charset=utf-8", self.page.clone()))
            }
            ("/ask", &Method::POST) => {
                let question = read_body(request.into_body()).await?;
                let answer = timeout(TIME_TO_ANSWER, self.work(question)).await;
                let reason = "this takes too long for the live explorer";
                let late = |_| refusal(StatusCode::SERVICE_UNAVAILABLE, reason);
                Ok(("application/json", answer.map_err(late)??.into()))
            }
            ("/" | "/ask", _) => {
                Err(refusal(StatusCode::METHOD_NOT_ALLOWED, "use GET / or POST /ask"))
            }
            _ => Err(refusal(StatusCode::NOT_FOUND, "there is no such page")),
        }
    }

    /// Whether the one `Host`, and any `Origin`, is this server.
    fn is_addressed(&self, request: &Request<Incoming>) -> bool {
        let is_own = |authority: &str| {
            let (name, port) = authority.split_once(':').unwrap_or((authority, "80"));
            (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost"))
                && port == self.port.to_string()
        };
        let values = |name| {
            request.headers().get_all(name).into_iter().map(|value| value.to_str().unwrap_or(""))
        };
        values(header::HOST).map(is_own).eq([true])
            && values(header::ORIGIN)
                .all(|origin| origin.strip_prefix("http://").is_some_and(is_own))
            && request.uri().authority().is_none_or(|authority| is_own(authority.as_str()))
    }

    async fn work(self: Arc<Self>, question: Bytes) -> Result<String, Refusal> {
        // The worker keeps its permit until it has ended, even if the client has gone.
        let permit = self.workers.clone().acquire_owned().await;
        let worker = tokio::task::spawn_blocking(move || {
            let deadline = Instant::now() + TIME_TO_WORK;
            let answer = answer(&self.frontend, &question, &|| Instant::now() >= deadline);
            drop(permit);
            answer
        });
        let broken =
            |_| refusal(StatusCode::INTERNAL_SERVER_ERROR, "stagewise failed on this program");
        worker.await.map_err(broken)?.map_err(|error| (StatusCode::BAD_REQUEST, error.to_string()))
    }
}

async fn read_body(body: Incoming) -> Result<Bytes, Refusal> {
    let reason = format!("a request may have up to {} KiB", LARGEST_BODY >> 10);
    let too_large = (StatusCode::PAYLOAD_TOO_LARGE, reason);
    if body.size_hint().lower() > LARGEST_BODY as u64 {
        return Err(too_large);
    }
    match timeout(TIME_TO_ASK, Limited::new(body, LARGEST_BODY).collect()).await {
        Ok(Ok(body)) => Ok(body.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large),
        Ok(Err(_)) => Err(refusal(StatusCode::BAD_REQUEST, "the request was cut short")),
        Err(_) => Err(refusal(StatusCode::REQUEST_TIMEOUT, "the request came too slowly")),
    }
}

fn refusal(status: StatusCode, reason: &str) -> Refusal {
    (status, reason.to_owned())
}
