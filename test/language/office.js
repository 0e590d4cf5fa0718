// A few rows for each construct of the language, with Russian aliases. The tests' answers are read off these rows.

export const schema = `
enum Tier @alias(names: ["Перечисление.Уровни"]) { BASIC GOLD @alias(names: ["Золотой"]) }
union Subject = Client | Product

type Person @table(plural: "people") @alias(names: ["Справочник.Сотрудники"]) @predefined(name: "Директор", key: "1") @predefined(name: "Chief", key: "1") {
  id: ID!
  name: String! @alias(names: ["Имя"])
  boss: Person @alias(names: ["Начальник"])
  active: Boolean @alias(names: ["Работает"])
}

type Client @table @alias(names: ["Справочник.Клиенты", "Клиенты"]) {
  id: ID!
  name: String! @alias(names: ["Имя"])
  city: String @alias(names: ["Город"])
  credit: Decimal @alias(names: ["Кредит"])
  tier: Tier @alias(names: ["Уровень"])
  manager: Person @alias(names: ["Менеджер"])
  sales: [Sale!]! @alias(names: ["Продажи"])
  remarks: [Remark!]!
}

type Product @table @alias(names: ["Справочник.Товары"]) {
  id: ID!
  name: String! @alias(names: ["Имя"])
}

type Sale @table @alias(names: ["Документ.Продажа"]) {
  id: ID!
  client: Client @alias(names: ["Клиент"])
  soldOn: Date! @alias(names: ["Дата"])
  paidAt: DateTime @alias(names: ["Оплачено"])
  total: Decimal! @alias(names: ["Итог"])
  lines: [SaleLine!]! @alias(names: ["Товары"])
}

type SaleLine @table(partOf: "sale") {
  id: ID!
  sale: Sale!
  product: Product! @alias(names: ["Товар"])
  quantity: Int @alias(names: ["Штук"])
}

type Permit @table @alias(names: ["РегистрСведений.Доступ"]) {
  id: ID!
  person: Person @ref(empty: "0") @dimension @alias(names: ["Сотрудник"])
  client: Client @dimension @alias(names: ["Клиент"])
  note: String
}

type Remark @table {
  id: ID!
  subject: Subject @alias(names: ["Предмет"])
}

type Setting @table {
  id: ID!
  restricted: Boolean!
  city: String
}

type Duty @table {
  id: ID!
  person: Person!
  title: String!
}
`;

export const tables = [
  'create table person (id int primary key, name varchar(40) not null, boss_id int, active boolean)',
  'create table client (id int primary key, name varchar(40) not null, city varchar(40), credit numeric(10,2), tier varchar(10), manager_id int)',
  'create table product (id int primary key, name varchar(40) not null)',
  'create table sale (id int primary key, client_id int, sold_on date not null, paid_at $datetime null, total numeric(10,2) not null)',
  'create table sale_line (id int primary key, sale_id int not null, product_id int not null, quantity int)',
  'create table permit (id int primary key, person_id int, client_id int, note varchar(10))',
  'create table remark (id int primary key, subject_type varchar(20), subject_id int)',
  'create table setting (id int primary key, restricted boolean not null, city varchar(40))',
  'create table duty (id int primary key, person_id int not null, title varchar(40) not null)',
  "insert into person values (1, 'Ada', null, true), (2, 'Ben', 1, true), (3, 'Cleo', 1, false), (4, 'Dov', 3, null)",
  `insert into client values
    (1, 'Acme', 'Oslo', 100, 'GOLD', 2),
    (2, 'Bolt "B"', 'Rome', 250.5, 'BASIC', 2),
    (3, 'a_b%', 'Oslo', 0, 'GOLD', 3),
    (4, 'Дюна [*]', null, null, null, 4),
    (5, 'Echo #1', 'Lima', 0.1, 'BASIC', null)`,
  "insert into product values (1, 'Nail'), (2, 'Saw'), (3, 'Lathe')",
  // Sale 5 has no client, and the client of sale 6 is gone.
  `insert into sale values
    (1, 1, '2023-12-31', '2023-12-31 23:59:59', 10),
    (2, 1, '2024-01-31', '2024-02-01 00:00:00', 40),
    (3, 2, '2024-02-29', '2024-02-29 10:30:45', 10),
    (4, 5, '2024-08-15', null, 900),
    (5, null, '2024-05-12', null, 20.2),
    (6, 99, '2025-01-01', null, 5)`,
  'insert into sale_line values (1, 1, 1, 100), (2, 2, 2, 1), (3, 2, 1, 200), (4, 3, 1, null), (5, 4, 3, 1)',
  "insert into permit values (1, 2, 3, 'a'), (2, 2, 3, 'b'), (3, 3, null, 'c'), (4, 0, 5, 'd'), (5, null, 4, 'e')",
  "insert into remark values (1, 'Client', 1), (2, 'Product', 1), (3, 'Client', 3), (4, null, null), (5, 'Product', 2)",
  "insert into setting values (1, true, 'Oslo')",
  "insert into duty values (1, 2, 'Oslo'), (2, 2, 'Unheard'), (3, 3, 'Rome')",
];
