package pathfind

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Hash adds a whole number to a key.
func Hash(key uint64, n int) uint64 {
	key = (key ^ uint64(n)) * 0x9e3779b97f4a7c15
	return key ^ key>>29
}

// bin returns the number of the interval of the given size that holds v.
func bin(v, size float64) int { return int(math.Floor(v / size)) }

// hashCube adds to a key the cube of the given side that holds v.
func hashCube(key uint64, v geom.Vec, side float64) uint64 {
	return Hash(Hash(Hash(key, bin(v[0], side)), bin(v[1], side)), bin(v[2], side))
}

// table maps keys to indices, by open addressing. The searches spend much of their time on this.
type table struct {
	slots []slot
	count int
}

// slot holds an index plus one, so that zero is empty.
type slot struct {
	key  uint64
	next int32
}

func (t *table) find(key uint64) *slot {
	mask := uint64(len(t.slots) - 1)
	for i := key * 0x9e3779b97f4a7c15 >> 32; ; i++ {
		if s := &t.slots[i&mask]; s.next == 0 || s.key == key {
			return s
		}
	}
}

// get returns the index for a key, or −1.
func (t *table) get(key uint64) int32 {
	if t.count == 0 {
		return -1
	}
	return t.find(key).next - 1
}

func (t *table) put(key uint64, index int32) { t.claim(key).next = index + 1 }

// getOrPut returns the index for a key. If there is none it puts the given one, and returns −1.
func (t *table) getOrPut(key uint64, index int32) int32 {
	s := t.claim(key)
	old := s.next - 1
	if old < 0 {
		s.next = index + 1
	}
	return old
}

// claim returns the slot of a key. If that is empty, the caller must fill it.
func (t *table) claim(key uint64) *slot {
	if 2*t.count >= len(t.slots) {
		old := t.slots
		t.slots = make([]slot, max(4*len(old), 256))
		for _, s := range old {
			if s.next != 0 {
				*t.find(s.key) = s
			}
		}
	}
	s := t.find(key)
	if s.next == 0 {
		t.count++
		s.key = key
	}
	return s
}

func (t *table) clear() {
	clear(t.slots)
	t.count = 0
}
