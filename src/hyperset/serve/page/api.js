// Requests to the server. Addresses are relative, so the page also works under a proxy's prefix.

let token = "";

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
  const response = await fetch(path, post ?? { headers }).catch(() => {
    throw new Error("The server does not answer. Is it still running?");
  });
  if (response.ok) return response.json();
  const refusal = await response.json().catch(() => ({}));
  const error = new Error(refusal.detail ?? `The server answered with status ${response.status}.`);
  throw Object.assign(error, { status: response.status });
}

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
