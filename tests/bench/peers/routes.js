// The Fastify server, over a store whose methods give their answers either at once or as promises.
import { randomUUID } from "node:crypto";
import Fastify from "fastify";
import { compute } from "./compute.js";

export const timeOrderedId = () => Date.now().toString(16) + randomUUID().slice(11);

const send = (reply, value, status = 200, refusal = 404) => {
  if (value instanceof Promise) value.then((answer) => send(reply, answer, status, refusal), (error) => reply.send(error));
  else reply.code(value ? status : refusal).send(value ?? { error: "refused" });
};

export async function serve(store, port) {
  const app = Fastify();
  app.get("/hello", (_, reply) => send(reply, { message: "hello" }));
  app.post("/compute", (request, reply) => send(reply, compute(request.body)));
  app.post("/posts", (request, reply) => send(reply, store.insert(request.body), 201, 400));
  app.get("/posts/:id", (request, reply) => send(reply, store.read(request.params.id)));
  app.get("/posts/:id/full", (request, reply) => send(reply, store.join(request.params.id)));
  app.post("/posts/:id/views", (request, reply) => send(reply, store.update(request.params.id)));
  app.get("/users/:id/posts", (request, reply) => send(reply, store.list(request.params.id)));
  await app.listen({ host: "127.0.0.1", port: Number(port) });
}
