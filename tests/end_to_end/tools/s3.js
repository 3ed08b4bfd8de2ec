// An S3 server on loopback with one bucket, kept in a folder.
import S3rver from "s3rver";

const [port, directory] = process.argv.slice(2);
await new S3rver({ address: "127.0.0.1", port: Number(port), directory, silent: true, configureBuckets: [{ name: "bucket" }] }).run();
console.log("ready");
