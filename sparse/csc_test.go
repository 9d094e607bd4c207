package sparse_test

import (
	"fmt"
	"log"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/sparse"
)

// Build the pattern once, then refill a value in place.
func ExampleNew() {
	m, err := sparse.New(2, 2, []sparse.Entry{{Row: 1, Col: 1, Value: 3}, {Row: 0, Col: 1}})
	if err != nil {
		log.Fatal(err)
	}
	if slot, ok := m.Slot(0, 1); ok {
		m.Values[slot] = 7
	}
	fmt.Println(m.Column(1))
	// Output: [0 1] [7 3]
}

func sample(t *testing.T) *sparse.CSC {
	m, err := sparse.New(3, 3, []sparse.Entry{{2, 2, 1}, {1, 0, 0}, {0, 2, 5}, {2, 2, 3}})
	require.NoError(t, err)
	return m
}

func TestNewSortsSumsAndKeepsZeros(t *testing.T) {
	want := &sparse.CSC{Rows: 3, Cols: 3, ColStart: []int{0, 1, 1, 3}, RowIndex: []int{1, 0, 2},
		Values: []float64{0, 5, 4}}
	assert.Equal(t, want, sample(t))
	assert.NoError(t, want.Validate())
}

func TestNewRefusesEntriesOutside(t *testing.T) {
	_, err := sparse.New(2, 3, []sparse.Entry{{}, {Row: 2, Col: 1}})
	assert.ErrorContains(t, err, "entry 1 at (2, 1) lies outside the 2 by 3 matrix")
	_, err = sparse.New(1, -1, nil)
	assert.ErrorContains(t, err, "negative")
}

func TestSlotOfMissingEntry(t *testing.T) {
	for _, at := range [][2]int{{0, 0}, {1, 1}, {1, 2}, {3, 2}, {0, 3}, {0, -1}} {
		_, ok := sample(t).Slot(at[0], at[1])
		assert.False(t, ok, at)
	}
}

func TestValidateNamesTheFault(t *testing.T) {
	for want, spoil := range map[string]func(*sparse.CSC){
		"ColStart has 0 entries":                   func(m *sparse.CSC) { m.ColStart = nil },
		"ColStart[0] is 1":                         func(m *sparse.CSC) { m.ColStart[0] = 1 },
		"ColStart ends at 2, but RowIndex has 3":   func(m *sparse.CSC) { m.ColStart[3] = 2 },
		"column 1 starts at 9, after its end at 1": func(m *sparse.CSC) { m.ColStart[1] = 9 },
		"there are 2 Values":                       func(m *sparse.CSC) { m.Values = m.Values[:2] },
		"column 2 has row 0 after row 0":           func(m *sparse.CSC) { m.RowIndex[2] = 0 },
		"column 0 has an entry in row -1":          func(m *sparse.CSC) { m.RowIndex[0] = -1 },
	} {
		m := sample(t)
		spoil(m)
		assert.ErrorContains(t, m.Validate(), want)
	}
}
