package problems

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/osscp/osscp-go/osscp"
)

// These tests hold the promise that a released file always opens, whole. The files
// of testdata/version1 are never edited:
//
//	NAME.yaml          a problem; example-NAME.yaml is what the release printed
//	NAME.parsed.json   the File that the release read from it
//	NAME.result.json   the result that the release wrote for it
//	schema.json        the release's schema

func released(t *testing.T, pattern string) []string {
	paths, err := filepath.Glob(filepath.Join("testdata", "version1", pattern))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	return paths
}

func readTree(t *testing.T, path string) (tree any) {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, yaml.Unmarshal(data, &tree))
	return tree
}

// assertHolds checks that today has all that was frozen. It may have more keys.
func assertHolds(t *testing.T, frozen, today any, path string) {
	switch frozen := frozen.(type) {
	case map[string]any:
		entries, _ := today.(map[string]any)
		for key, value := range frozen {
			if assert.Contains(t, entries, key, path) {
				assertHolds(t, value, entries[key], path+"."+key)
			}
		}
	case []any:
		if items, _ := today.([]any); assert.Len(t, items, len(frozen), path) {
			for i := range frozen {
				assertHolds(t, frozen[i], items[i], fmt.Sprint(path, ".", i))
			}
		}
	default:
		assert.Equal(t, frozen, today, path)
	}
}

// fields turns the exported part of a value into mappings, lists and text.
func fields(v reflect.Value) any {
	switch {
	case v.Type() == reflect.TypeFor[osscp.Value]():
	case v.Kind() == reflect.Pointer && !v.IsNil():
		return fields(v.Elem())
	case v.Kind() == reflect.Struct:
		entries := map[string]any{}
		for field, value := range v.Fields() {
			if field.IsExported() {
				entries[field.Name] = fields(value)
			}
		}
		return entries
	case v.Kind() == reflect.Map:
		entries := map[string]any{}
		for key, value := range v.Seq2() {
			entries[key.String()] = fields(value)
		}
		return entries
	case v.Kind() == reflect.Slice:
		items := []any{}
		for _, item := range v.Seq2() {
			items = append(items, fields(item))
		}
		return items
	}
	return fmt.Sprint(v.Interface())
}

func TestReleasedProblemsOpenWhole(t *testing.T) {
	for _, path := range released(t, "*.yaml") {
		file, err := Load(path)
		require.NoError(t, err)
		assert.NoError(t, file.Validate())
		assertHolds(t, readTree(t, strings.TrimSuffix(path, ".yaml")+".parsed.json"),
			fields(reflect.ValueOf(file)), path)
	}
}

func TestReleasedResultsOpenWhole(t *testing.T) {
	for _, path := range released(t, "*.result.json") {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		result, err := ReadResult(path, bytes.NewReader(data))
		require.NoError(t, err)
		var written bytes.Buffer
		require.NoError(t, WriteResult(&written, result))
		var frozen, today any
		require.NoError(t, json.Unmarshal(data, &frozen))
		require.NoError(t, json.Unmarshal(written.Bytes(), &today))
		assertHolds(t, frozen, today, path)

		// The two files still mean the same together.
		file, err := Load(strings.TrimSuffix(path, ".result.json") + ".yaml")
		require.NoError(t, err)
		verdict, err := file.Problem.Check(t.Context(), result.Trajectory)
		require.NoError(t, err)
		assert.Equal(t, result.Feasible, verdict.Feasible, "%s: %v", path, verdict.Violations)
		assert.InDelta(t, result.Cost, verdict.Cost, 1e-4*math.Abs(result.Cost), path)
	}
}

// schemaNode is the part of a JSON Schema that names keys and words.
type schemaNode struct {
	Ref                     string `json:"$ref"`
	Properties, Definitions map[string]schemaNode
	AdditionalProperties    json.RawMessage
	Items, PropertyNames    *schemaNode
	AllOf, AnyOf            []schemaNode
	Enum                    []string
}

// unused lists the keys and words of a schema that none of the values has.
func (s schemaNode) unused(definitions map[string]schemaNode, values []any, path string) (missing []string) {
	if s.Ref != "" {
		s = definitions[filepath.Base(s.Ref)]
	}
	var keys, items, children []any
	byKey, words := map[string][]any{}, map[string]bool{}
	for _, value := range values {
		switch value := value.(type) {
		case map[string]any:
			for key, child := range value {
				keys = append(keys, key)
				children = append(children, child)
				byKey[key] = append(byKey[key], child)
			}
		case []any:
			items = append(items, value...)
		case string:
			words[value] = true
		}
	}
	visit := func(part *schemaNode, values []any, step string) {
		if part != nil {
			missing = append(missing, part.unused(definitions, values, path+step)...)
		}
	}
	for _, word := range s.Enum {
		if !words[word] {
			missing = append(missing, path+": "+word)
		}
	}
	for key, part := range s.Properties {
		if byKey[key] == nil {
			missing = append(missing, path+"."+key)
		}
		visit(&part, byKey[key], "."+key)
	}
	for _, part := range append(s.AllOf, s.AnyOf...) {
		visit(&part, values, "")
	}
	if named := new(schemaNode); json.Unmarshal(s.AdditionalProperties, named) == nil {
		visit(named, children, ".*")
	}
	visit(s.Items, items, "[]")
	visit(s.PropertyNames, keys, "")
	return missing
}

func TestReleasedProblemsUseEveryReleasedKey(t *testing.T) {
	data, err := os.ReadFile(released(t, "schema.json")[0])
	require.NoError(t, err)
	var schema schemaNode
	require.NoError(t, json.Unmarshal(data, &schema))
	var files []any
	for _, path := range released(t, "*.yaml") {
		files = append(files, readTree(t, path))
	}
	assert.Empty(t, schema.unused(schema.Definitions, files, ""))
	assert.Contains(t, schema.unused(schema.Definitions, files[:1], ""), ".solver.consensus",
		"one file does not use them all")
}
