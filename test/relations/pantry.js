// Two tenants, whose codes collide. `org` is in keys, and in several references at once.

export const pantry = {
  tables: [
    `create table shelf (org int not null, code varchar(9) not null, label varchar(9), primary key (org, code))`,
    `create table lid (org int not null, code varchar(9) not null, colour varchar(9), primary key (org, code))`,
    `create table cook (id int primary key, email varchar(19) unique, name varchar(9))`,
    `create table jar (id int primary key, org int not null, shelf_code varchar(9), lid_code varchar(9), cook_email varchar(19), grams int,
      unique (org, lid_code), foreign key (cook_email) references cook (email))`,
    'create table seal (id int primary key, jar_id int unique, mark varchar(9))',
    'create table tag (id int primary key, name varchar(9))',
    'create table jar_tag (id int primary key, jar_id int, tag_id int, secret int)',
    "insert into shelf values (1, 'a', 'Top'), (1, 'b', 'Low'), (1, 'x', 'Locked'), (2, 'a', 'Theirs'), (2, 'c', 'Far')",
    "insert into lid values (1, 'k', 'red'), (1, 'm', 'blue'), (2, 'k', 'green')",
    "insert into cook values (1, 'ann@x', 'Ann'), (2, 'bob@x', 'Bob'), (3, 'cy@x', 'Cy')",
    `insert into jar values (1, 1, 'a', 'k', 'ann@x', 10), (2, 1, 'a', null, 'bob@x', 20), (3, 1, 'x', 'm', 'cy@x', 30),
      (4, 1, null, null, null, 40), (5, 2, 'a', 'k', 'ann@x', 50), (6, 1, 'c', null, null, 60)`,
    "insert into seal values (1, 1, 'wax'), (2, 2, 'hidden')",
    "insert into tag values (1, 'sweet'), (2, 'sour'), (3, 'hidden')",
    'insert into jar_tag values (1, 1, 1, 0), (2, 1, 1, 0), (3, 1, 2, 1), (4, 1, 3, 0), (5, 2, 1, 0), (6, 2, 2, 0), (7, 3, 9, 0)',
  ],
  schema: `
type Shelf @table {
  org: Int! @key  code: String! @key  label: String
  jars: [Jar!]!
  lids: [Lid!]! @through(list: "jars", ref: "lid")
}
type Lid @table { org: Int! @key  code: String! @key  colour: String  jar: Jar @inverse(of: "lid") }
type Cook @table { id: ID!  email: String  name: String  jars: [Jar!]! }
type Jar @table {
  id: ID!  org: Int!  grams: Int
  shelf: Shelf @ref(columns: ["org", "shelf_code"])
  lid: Lid @ref(columns: ["org", "lid_code"])
  cook: Cook @ref(columns: ["cook_email"])
  seal: Seal @inverse(of: "jar")
  tags: [Tag!]! @through(list: "jarTags", ref: "tag")
  jarTags: [JarTag!]!
}
type Seal @table { id: ID!  jar: Jar  mark: String }
type Tag @table { id: ID!  name: String }
type JarTag @table { id: ID!  jar: Jar  tag: Tag  secret: Int }`,
};

/** Sees the first tenant but for its locked shelf, no Bob, and not Cy's address. */
export const MEMBER = `
role Member {
  Shelf { read, insert { WHERE org = 1 AND code <> "x" } }
  Lid { read, insert { WHERE org = 1 } }
  Cook { read { WHERE id <> 2 }  read (email) { WHERE id <> 3 }  insert }
  Jar { read, insert, update { WHERE org = 1 } }
  Seal, Tag { read, insert { WHERE id <> 3 } }
  JarTag { read { WHERE secret = 0 } }
  Seal { read { WHERE mark <> "hidden" } }
}`;
