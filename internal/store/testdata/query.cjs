// Prints the rows of each SQL argument as a line of JSON.
// APDPERF_TEST_DUCKDB names the folder where npm installed @duckdb/node-api.
const { join } = require("node:path");
const root = process.env.APDPERF_TEST_DUCKDB;
const { DuckDBInstance } = require(require.resolve("@duckdb/node-api", { paths: [root, join(root, "..")] }));

async function main() {
  const instance = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false", threads: "1" });
  const connection = await instance.connect();
  for (const sql of process.argv.slice(2)) {
    const result = await connection.runAndReadAll(sql);
    console.log(JSON.stringify(result.getRowsJson()));
  }
}

main();
