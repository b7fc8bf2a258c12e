package main

import (
	"testing"

	"github.com/apigen/apigen/runtime"
	"github.com/apigen/apigen/runtime/apitest"
)

func TestPay(t *testing.T) {
	api := apitest.Start(t, "apigen.yaml", runtime.WithHandler("pay", pay(pretendToCharge)))
	clerk := api.As(apitest.Caller{User: "u1", Org: "acme", Roles: []string{"clerk"}})
	id := clerk.Post("/api/v1/invoices", `{"amount": "12.50", "card": "4242424242424242"}`).Want(201).ID()

	stranger := api.As(apitest.Caller{User: "u2", Org: "other", Roles: []string{"clerk"}})
	stranger.Post("/api/v1/invoices/"+id+"/pay", nil).WantError(403, "FIREWALL_NOT_FOUND")

	clerk.Post("/api/v1/invoices/"+id+"/pay", nil).Want(200).
		WantJSON("status", `"paid"`).
		WantJSON("receipt", `"receipt-for-`+id+`"`).
		WantJSON("card", `"************4242"`)
	clerk.Post("/api/v1/invoices/"+id+"/pay", nil).WantError(409, "ACCESS_ACTION_NOT_ALLOWED_FOR_STATE")

	declined := clerk.Post("/api/v1/invoices", `{"amount": "1.00", "card": "4000000000000002"}`).Want(201).ID()
	clerk.Post("/api/v1/invoices/"+declined+"/pay", nil).WantError(402, "CARD_DECLINED")
	clerk.Get("/api/v1/invoices/"+declined).WantJSON("status", `"open"`)
}
