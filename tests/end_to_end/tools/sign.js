// Prints the Authorization that an independent signer gives each request on standard input.
import { readFileSync } from "node:fs";
import aws4 from "aws4";

const { requests, credentials } = JSON.parse(readFileSync(0, "utf8"));
const options = { service: "s3", region: "eu-north-1", extraHeadersToInclude: { range: true } };
console.log(JSON.stringify(requests.map((request) => aws4.sign({ ...options, ...request }, credentials).headers.Authorization)));
