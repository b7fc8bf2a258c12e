package main

import (
	"context"
	"errors"
	"strings"

	"github.com/apigen/apigen/runtime"
)

// charge is the call to a payment service. The reference lets the service refuse to charge twice.
type charge func(ctx context.Context, reference, card, amount string) (receipt string, err error)

var errDeclined = errors.New("declined")

// pay returns the handler of the action. It is called only for an open invoice of the caller's own organization.
func pay(charge charge) runtime.Handler {
	return func(ctx context.Context, call *runtime.Call) (any, error) {
		var invoice struct{ ID, Card, Amount string }
		if err := call.Record.Decode(&invoice); err != nil {
			return nil, err
		}

		// No transaction is open here, so a slow service holds up nobody else.
		receipt, err := charge(ctx, invoice.ID, invoice.Card, invoice.Amount)
		switch {
		case errors.Is(err, errDeclined):
			return nil, runtime.Raise("CARD_DECLINED", "", nil)
		case err != nil:
			return nil, runtime.Upstream(err)
		}

		// The invoice is checked again, and its status and receipt are stored together. A nil result
		// answers with the invoice, masked.
		return nil, call.Write(func(tx *runtime.Tx) error {
			_, err := tx.Update("invoices", invoice.ID, map[string]string{"receipt": receipt})
			return err
		})
	}
}

// pretendToCharge stands in for a real service. It declines the cards that end in 0002.
func pretendToCharge(_ context.Context, reference, card, _ string) (string, error) {
	if strings.HasSuffix(card, "0002") {
		return "", errDeclined
	}
	return "receipt-for-" + reference, nil
}
