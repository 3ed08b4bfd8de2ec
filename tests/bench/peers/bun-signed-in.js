import { Database } from "bun:sqlite";

const [file, port] = process.argv.slice(2);
const db = new Database(file);
db.exec("PRAGMA journal_mode=WAL; PRAGMA mmap_size=1073741824; PRAGMA cache_size=-65536");
const userOf = db.prepare(
  "SELECT users.* FROM sessions JOIN users ON users.id = userId WHERE hash = ? AND expiresAt > ?");
const noteOf = db.prepare("SELECT * FROM notes WHERE id = ? AND ownerId = ?");

Bun.serve({
  hostname: "127.0.0.1",
  port: Number(port),
  routes: {
    "/hello": () => Response.json({ message: "hello" }),
    "/notes/:id": (request) => {
      const token = request.headers.get("authorization")?.replace(/^Bearer /, "") ?? "";
      const user = userOf.get(Bun.CryptoHasher.hash("sha256", token, "hex"), Date.now());
      const note = user && noteOf.get(Number(request.params.id), user.id);
      return note ? Response.json(note) : Response.json({ error: "refused" }, { status: user ? 404 : 401 });
    },
  },
});
