export const users = [
  { sub: '2', role: 'Manager', name: 'North manager', sees: "North Trading's invoices, and two counterparties" },
  { sub: '3', role: 'Manager', name: 'South manager', sees: "South Trading's invoices, and two other counterparties" },
  { sub: '4', role: 'Accountant', name: 'Accountant', sees: 'both organizations, with purchase prices' },
  { sub: '5', role: 'Cashier', name: 'Cashier', sees: 'retail sales only' },
  { sub: '6', role: 'Showroom', name: 'Showroom', sees: 'products listed over 500, and their folders' },
  { sub: '7', role: 'Outlet', name: 'Outlet', sees: 'products now priced under 100' },
  { sub: '1', role: 'Administrator', name: 'Administrator', sees: 'everything' },
];
