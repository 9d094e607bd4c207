package expr

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// requests returns nodes of which many are asked for again, as in differentiation.
func requests() []node {
	random, list := rand.New(rand.NewPCG(1, 2)), make([]node, 20000)
	for i := range list {
		list[i] = node{op(random.IntN(4)), Node(i/8 + random.IntN(2)), Node(random.IntN(3) - 1)}
	}
	return list
}

func numberByIndex(list []node, numbers []Node) {
	x, nodes := newIndex(), []node(nil)
	for i, e := range list {
		n, found := x.find(nodes, e)
		if !found {
			n, nodes = Node(len(nodes)), append(nodes, e)
			x.add(nodes, x.slot(nodes, nodes[len(nodes)-1]))
		}
		numbers[i] = n
	}
}

func numberByMap(list []node, numbers []Node) {
	x, nodes := make(map[node]Node, 512), []node(nil)
	for i, e := range list {
		n, found := x[e]
		if !found {
			n, nodes = Node(len(nodes)), append(nodes, e)
			x[e] = n
		}
		numbers[i] = n
	}
}

func TestIndexAgreesWithAMap(t *testing.T) {
	list := requests()
	got, want := make([]Node, len(list)), make([]Node, len(list))
	numberByIndex(list, got)
	numberByMap(list, want)
	require.Equal(t, want, got)
}

func BenchmarkIndex(b *testing.B) {
	list := requests()
	numbers := make([]Node, len(list))
	for name, number := range map[string]func([]node, []Node){"index": numberByIndex, "map": numberByMap} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				number(list, numbers)
			}
		})
	}
}
