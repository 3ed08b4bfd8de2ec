// Typed columns, prepared statements, and as many connections as Deck has.
import pg from "pg";
import { serve, timeOrderedId } from "./routes.js";

const [connectionString, port] = process.argv.slice(2);
const pool = new pg.Pool({ connectionString, max: 16 });
const prepare = (name, text) => async (...values) => (await pool.query({ name, text, values })).rows;

const post = prepare("post", "SELECT * FROM posts WHERE id = $1");
const user = prepare("user", "SELECT * FROM users WHERE id = $1");
const list = prepare("list", `SELECT * FROM posts WHERE "authorId" = $1 AND published ORDER BY "createdAt" DESC LIMIT 20`);
const insert = prepare("insert", "INSERT INTO posts VALUES ($1, $2, $3, $4, false, 0, $5, $6)");
const view = prepare("view", "UPDATE posts SET views = views + 1 WHERE id = $1 RETURNING *");

await serve({
  read: async (id) => (await post(id))[0],
  async join(id) {
    const [row] = await post(id);
    if (row) [row.author] = await user(row.authorId);
    return row;
  },
  list,
  async insert({ title, content, authorId, tags = [] }) {
    const texts = [title, content, authorId, ...tags];
    if (!title || !texts.every((text) => typeof text === "string")) return null;
    const id = timeOrderedId(), createdAt = new Date().toISOString();
    await insert(id, title, content, authorId, JSON.stringify(tags), createdAt);
    return { id, title, content, authorId, published: false, views: 0, tags, createdAt };
  },
  update: async (id) => (await view(id))[0],
}, port);
