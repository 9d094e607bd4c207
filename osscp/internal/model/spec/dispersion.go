package spec

// Uncertainty mirrors osscp.Uncertainty.
type Uncertainty struct {
	Name            string
	Sigma, Min, Max Value
}

// Feedback mirrors osscp.Feedback.
type Feedback struct {
	Weights, Final map[string]Value
}
