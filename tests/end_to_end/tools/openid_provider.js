// An OpenID provider on loopback, with one client. Whatever name signs in has a verified address at example.com.
import Provider from "oidc-provider";

const [port, callback] = process.argv.slice(2);
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{ client_id: "deck", client_secret: "a secret: 100%", redirect_uris: [callback] }],
  claims: { email: ["email", "email_verified"] },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: `${sub}@example.com`, email_verified: true }) }),
});
// Its pages would load a font from another host.
provider.use(async (context, next) => {
  await next();
  context.set("Content-Security-Policy", "default-src 'self'");
});
provider.listen(Number(port), "127.0.0.1", () => console.log("ready"));
