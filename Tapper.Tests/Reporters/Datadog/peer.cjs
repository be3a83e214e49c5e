// Serves one request under Datadog's own tracer, and prints its URL first.
const tracer = require("dd-trace").init({ flushInterval: 0 });
const http = require("node:http");

const server = http.createServer((request, response) => {
  tracer.trace("query", { service: "orders-db", resource: "SELECT 1", type: "sql" }, () => {});
  response.end("ok");
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
