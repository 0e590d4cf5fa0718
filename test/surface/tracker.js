// A small tracker. Its Member sees tickets 1 and 2, the cost of the first alone, and no secret remark.
export const tables = [
  'create table ticket (id $serial, title varchar(20) not null, cost int not null, pin varchar(9) unique, vault_id int)',
  "insert into ticket values (1, 'One', 5, 'x', 1), (2, 'Two', 6, 'y', null), (3, 'Three', 7, 'z', 1)",
  'create table remark (id $serial, ticket_id int not null, body varchar(20) not null, secret int)',
  "insert into remark values (1, 1, 'First', 0), (2, 1, 'Hush', 1), (3, 3, 'Stray', 0)",
  'create table vote (ticket_id int, voter varchar(9), weight int, primary key (ticket_id, voter))',
  "insert into vote values (1, 'ann', 2), (3, 'bob', 1)",
  'create table vault (id int primary key, ticket_id int, grade varchar(9))',
  "insert into vault values (1, 1, 'HIGH')",
];

export const schema = `
  type Ticket @table { id: ID! @generated  title: String! @display  cost: Int!  remarks: [Remark!]! }
  type Remark @table { id: ID! @generated  ticket: Ticket!  body: String!  secret: Int }
  type Vote @table { ticket: Ticket! @key  voter: String! @key  weight: Int }
`;

export const roles = `
  role Member {
    Ticket { read, update { WHERE id <> 3 }  read (cost) { WHERE id = 1 }  insert }
    Remark { read { WHERE secret = 0 }  insert }
    Vote { read { WHERE voter = "ann" } }
  }
  role Voter { Vote { read } }
  role Admin { right Administration }
`;

/** `more` is added to the schema. */
export const tracker = (config = {}, more = '') => ({ tables, schema: schema + more, roles, config });

export const fieldsOf = async (user, type) =>
  (await user.data(`{ __type(name: "${type}") { fields { name } } }`)).__type?.fields.map(({ name }) => name);
