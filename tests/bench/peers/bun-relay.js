const [upstream, port] = process.argv.slice(2);

Bun.serve({
  hostname: "127.0.0.1",
  port: Number(port),
  routes: {
    "/hello": () => Response.json({ message: "hello" }),
    "/relay/:id": async (request) => {
      const answer = await fetch(`${upstream}/hello?id=${encodeURIComponent(request.params.id)}`);
      return answer.ok ? Response.json(await answer.json()) : Response.json({ error: "failed" }, { status: 502 });
    },
  },
});
