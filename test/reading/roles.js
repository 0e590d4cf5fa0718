export const roles = `
parameter Me: Person = claim "sub"
parameter City: String = claim "home.city"
parameter Cities: [String] = claim "cities"

role Manager {
  Client { read { WHERE manager = &Me } }
  Sale, Person, Product, Share, Remark { read }
}
role OwnSales { Sale { read { WHERE client.manager = &Me } } }
role Directory {
  Client {
    read
    read (email, credit, manager) { WHERE manager = &Me }
  }
  Person { read }
}
role Costs {
  Sale {
    read
    read (lines) { WHERE total < 100 }
    read (lines.cost) { WHERE client.manager = &Me }
  }
}
role NamesOnly { Client { read { WHERE FALSE } read (id, name) } }
role Nameless { Client { read read (name) { WHERE FALSE } } }
role InCity { Client { read { WHERE city = &City } } }
role Elsewhere { Client { read { WHERE city NOT IN (&Cities) } } }
role TwoRules { Client { read { WHERE manager = &Me } read { WHERE city = "Oslo" } } }
role Shared { Client { read { c FROM Client AS c JOIN Share AS s ON s.client = c.id } } }
role AllButClients { * { read } Client { read { WHERE FALSE } } }
role Everything { * { read } }
`;
