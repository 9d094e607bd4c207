package problems

import _ "embed"

//go:embed problem.schema.json
var schema string

// Schema returns the JSON Schema of a problem file, for editors. It describes the
// plain spelling of each key and value; [Parse] accepts more.
func Schema() string { return schema }
