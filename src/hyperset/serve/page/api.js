// Requests to the server. Addresses are relative, so the page also works under a proxy's prefix.

const PATIENCE = 30_000; // milliseconds. A cut network may never answer

let token = "";

export const hasToken = () => Boolean(token);

export function useToken(given) {
  token = given.trim();
}

export async function request(path, body) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const post = body && {
    method: "POST",
    headers: { ...headers, "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  const silence = () => {
    throw new Error("The server does not answer. The page keeps trying.");
  };
  const response = await fetch(path, { headers, ...post, signal: AbortSignal.timeout(PATIENCE) }).catch(silence);
  if (response.ok) return response.json().catch(silence);
  const refusal = await response.json().catch(() => ({}));
  const error = new Error(refusal.detail ?? `The server answered with status ${response.status}.`);
  throw Object.assign(error, { status: response.status });
}

export const search = (route, q, top) => request(`${route}?${new URLSearchParams({ q, top })}`);

// A series of requests of which only the newest counts: the reply to an earlier one is dropped.
export class Latest {
  #turn = 0;
  #timer;

  constructor(onError) {
    this.onError = onError;
  }

  cancel() {
    clearTimeout(this.#timer);
    this.#turn += 1;
  }

  run(send, onReply, delay = 0) {
    this.cancel();
    const turn = this.#turn;
    const ifNewest = (handle) => (value) => turn === this.#turn && handle(value);
    this.#timer = setTimeout(() => send().then(ifNewest(onReply), ifNewest(this.onError)), delay);
  }
}
