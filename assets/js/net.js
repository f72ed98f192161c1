// Talking to the server. Every failure becomes one sentence.

import { emit } from "./events.js";

export async function request(url, options = {}) {
  let reply;
  try {
    reply = await fetch(url, options);
  } catch (error) {
    if (options.signal?.aborted) throw error;
    emit("silence");
    throw new Error("The server did not answer.");
  }
  if (reply.ok) return reply;
  const { error } = await reply.json().catch(() => ({}));
  if (!error) emit("silence"); // A proxy is answering in its place.
  throw new Error(error ?? `The server answered ${reply.status}.`);
}

export const json = async (url, signal) => (await request(url, { signal })).json();
