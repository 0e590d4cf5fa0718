const INVOICES = `{
  invoices {
    number
    counterparty { _display }
  }
  product(id: 3) { name purchasePrice _hidden }
}`;

/** GraphiQL's tabs. */
export const examples = [
  `# Run this (Ctrl+Enter) as both managers.
# Each gets other invoices. The other's
# counterparty is a placeholder, and
# purchasePrice is nulled.
query Invoices ${INVOICES}`,
  `# The same query in ALL mode: complete,
# or an error. It fails for a manager,
# and works for the accountant.
query AllOrNothing @access(mode: ALL) ${INVOICES}`,
  `# Totals cover only what you can see.
query Totals {
  invoiceLinesGroups(by: [product]) {
    key { product { name } }
    sum { quantity amount }
  }
}`,
  `# Compare the showroom with the outlet.
query Catalogue {
  products(where: { isFolder: { eq: true } }) {
    name
    contents { name listPrice }
  }
}`,
  `# A report written with Kysely. Each
# manager gets their own figures.
query Report {
  salesReport { product { name } quantity amount }
}`,
  `# Run this as the accountant. Then run
# Post as the North manager, in another
# window, and watch N-002 here.
subscription Live {
  invoices { number posted }
}`,
  `# Works for the North manager. Invoice 1
# is in a closed period, and invoice 5
# is not theirs.
mutation Post {
  postInvoice(id: 2) { number posted }
}`,
  `# The accountant may raise a limit by
# 5000 at most. A manager may not, as
# updateFields shows in a query.
mutation RaiseCredit {
  updateCounterparty(
    id: 2
    increment: { creditLimit: "5000" }
  ) {
    creditLimit
    _can { updateFields }
  }
}`,
];
