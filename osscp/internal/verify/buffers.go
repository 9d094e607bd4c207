package verify

import "github.com/osscp/osscp-go/internal/spare"

var spareBuffers spare.Pool

// buffers lists the memory that every check fills anew.
func (c *Checker) buffers() []spare.Buffer {
	in := &c.integrator
	buffers := []spare.Buffer{
		spare.Of(&c.subject.z), spare.Of(&in.runs), spare.Of(&in.memory), spare.Of(&in.ends), spare.Of(&in.queue),
		spare.Of(&in.batch.from), spare.Of(&in.batch.to), spare.Of(&in.batch.errors), spare.Of(&in.explicit.sixth),
	}
	for s := range in.explicit.stages {
		buffers = append(buffers, spare.Of(&in.explicit.stages[s]))
	}
	return buffers
}

// Release leaves the Checker's largest buffers to a later one.
func (c *Checker) Release() { spareBuffers.Leave(c.buffers()...) }
