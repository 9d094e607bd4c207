package spec

// Uncertainty mirrors osscp.Uncertainty.
type Uncertainty struct {
	Name            string
	Sigma, Min, Max Value
}
