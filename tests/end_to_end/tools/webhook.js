// Signs or verifies with the specification's own library. It reads {secret, body, headers} or {secret, body, id, age}.
import { readFileSync } from "node:fs";
import { Webhook } from "standardwebhooks";

const { secret, body, headers, id, age } = JSON.parse(readFileSync(0, "utf8"));
const webhook = new Webhook(secret);
const sentAt = new Date(Date.now() - age * 1000);
console.log(JSON.stringify(headers ? webhook.verify(body, headers) : {
  "webhook-id": id,
  "webhook-timestamp": String(Math.floor(sentAt.getTime() / 1000)),
  "webhook-signature": webhook.sign(id, sentAt, body),
}));
