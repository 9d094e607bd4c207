package osscp

// Uncertainty gives a parameter a spread. With a Sigma it is normal about the parameter's value, and cut off at any
// Min and Max. Without one it is uniform from Min to Max.
type Uncertainty struct {
	// Name is that of a parameter, or of one element of it. The elements of a vector or a matrix are drawn
	// independently, and each Value may be a list for them.
	Name            string
	Sigma, Min, Max Value
}
