package spare

import "testing"

func TestMemoryHasOneOwnerAndArrivesEmpty(t *testing.T) {
	var pool Pool
	passed := 0
	for range 100 { // a Pool may drop what it holds
		values, counts := []float64{1, 2, 3}, []int{4}
		memory := &values[0]
		pool.Leave(Of(&values), Of(&counts))
		if values != nil || counts != nil {
			t.Fatalf("the old owner keeps %v and %v", values, counts)
		}
		var first, second []float64
		pool.Take(Of(&first), Of(&counts))
		pool.Take(Of(&second))
		if len(first)+len(counts) > 0 {
			t.Fatalf("the new owner sees %v and %v", first, counts)
		}
		if cap(first) > 0 && &first[:1][0] == memory {
			passed++
			if cap(second) > 0 && &second[:1][0] == memory {
				t.Fatal("two owners have the same memory")
			}
		}
	}
	if passed == 0 {
		t.Error("no memory was passed on")
	}
}
