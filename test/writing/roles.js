export const roles = `
parameter Me: Person = claim "sub"

role Manager {
  Client { read, insert, update, delete { WHERE manager = &Me } }
  Sale {
    read { WHERE client.manager = &Me }
    insert, update, delete { WHERE client.manager = &Me AND soldOn >= DATETIME(2024, 1, 1) }
  }
  Person, Product { read }
  Remark, Share { read, insert, update, delete }
}
role SmallLines {
  Sale { read   insert, update { s WHERE NOT EXISTS (SELECT 1 FROM SaleLine AS l WHERE l.sale = s.Ref AND l.quantity > 200) } }
  Client, Product { read }
}
role Directory {
  Client { read   read (email) { WHERE manager = &Me }   update }
  Sale { read   read (lines.cost) { WHERE FALSE }   update }
  Product { read }
}
role Dropbox { Client { insert { WHERE tier = VALUE(Tier.BASIC) } } }
role Bosses {
  Person { read   insert, update { p WHERE EXISTS (SELECT 1 FROM Person AS b WHERE b.Ref = p.Ref AND b.boss = &Me) } }
}
role Sharer {
  Share { read   insert { s WHERE EXISTS (SELECT 1 FROM Share AS o WHERE o.client = s.client AND o.person = &Me) } }
  Client, Person { read }
}
role Everything { * { read, insert, update, delete } }
`;
