// Compiled against the types that openapi-typescript makes of the blog's description.
import createClient from "openapi-fetch";
import type { paths } from "./blog.js";

export async function run(baseUrl: string) {
  const blog = createClient<paths>({ baseUrl });
  const account = await blog.POST("/auth/signup", { body: { name: "Test", email: "test@example.com", password: "a test password" } });
  const token: string = account.data!.token;
  const headers = { Authorization: `Bearer ${token}` };
  const made = await blog.POST("/posts", { headers, body: { title: "Typed", content: "." } });
  const id: number = made.data!.id;
  const post = await blog.GET("/posts/{id}", { params: { path: { id } } });
  const title: string = post.data!.title;
  const absent = await blog.GET("/posts/{id}", { params: { path: { id: 99 } } });
  // @ts-expect-error: a hidden field is in no type.
  const hash: unknown = post.data!.author!.passwordHash;
  // @ts-expect-error: a limit is a number.
  const page = await blog.GET("/posts", { params: { query: { limit: "2" } } });
  return [title, post.data!.author!.name, hash, absent.error!.status, page.data!.map((one) => one.id)];
}
