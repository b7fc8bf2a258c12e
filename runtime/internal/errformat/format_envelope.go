package errformat

type envelopeError struct {
	Data    *struct{}     `json:"data"` // always null
	Success bool          `json:"success"`
	Error   string        `json:"error"`
	Detail  problemDetail `json:"error_detail"`
}

func envelopeBody(r report) any {
	return envelopeError{Error: r.Message, Detail: detailOf(r, r.batchDetails())}
}
