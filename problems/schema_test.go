package problems

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
)

func schemaCheck(t *testing.T) func(text string) error {
	t.Helper()
	source, err := jsonschema.UnmarshalJSON(strings.NewReader(Schema()))
	require.NoError(t, err)
	compiler := jsonschema.NewCompiler()
	require.NoError(t, compiler.AddResource("problem.schema.json", source))
	compiled, err := compiler.Compile("problem.schema.json")
	require.NoError(t, err)
	return func(text string) error {
		var tree any
		require.NoError(t, yaml.Unmarshal([]byte(text), &tree))
		data, err := json.Marshal(tree)
		require.NoError(t, err)
		instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
		require.NoError(t, err)
		return compiled.Validate(instance)
	}
}

func TestSchemaAcceptsEveryProblemFile(t *testing.T) {
	check := schemaCheck(t)
	for _, pattern := range []string{"examples/*.yaml", "testdata/*/*.yaml"} {
		paths, err := filepath.Glob(pattern)
		require.NoError(t, err)
		require.NotEmpty(t, paths)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			assert.NoError(t, check(string(text)), path)
		}
	}
	assert.NoError(t, check(strings.Replace(additions, ".inf", "1", 1)))
}

func TestSchemaRefusesMistakes(t *testing.T) {
	check := schemaCheck(t)
	require.NoError(t, check(small))
	for _, edit := range [][2]string{
		{"cost:", "cots:"}, {"initial", "intial"}, {"linear", "cubic"}, {"steps: 10", "steps: 0"},
		{"x <= 1", "x"}, {"cost:", "version: 2\ncost:"}, {"cost:", "world: {obstacles: [{center: [1, 2]}]}\ncost:"},
	} {
		assert.Error(t, check(edited(t, edit[0], edit[1])), "%q", edit)
	}
}

func TestSchemaListsEverySetting(t *testing.T) {
	type node struct{ Properties map[string]node }
	var root node
	require.NoError(t, json.Unmarshal([]byte(Schema()), &root))
	for _, key := range settings {
		assert.Contains(t, root.Properties["solver"].Properties, key)
	}
}
