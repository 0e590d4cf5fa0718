import { engines, mysql } from '../support/engines.js';
import { checkRestrictions } from './cases.js';

const pairs = (join) => `(SELECT COUNT(*) FROM Client AS c ${join} Sale AS s ON s.client = c.Ref)`;

// biome-ignore format: a table, one case to a line
checkRestrictions({
  'joins to the restricted row': [
    ['Client', [3], 'C FROM Client AS C JOIN Permit AS a ON a.client = C.Ref AND a.person = &Me', 'К ИЗ Справочник.Клиенты КАК К ВНУТРЕННЕЕ СОЕДИНЕНИЕ РегистрСведений.Доступ КАК Д ПО Д.Клиент = К.Ссылка ГДЕ Д.Сотрудник = &Me', 'C FROM Client AS C, Permit AS a WHERE a.client = C.Ref AND a.person = &Me'],
    ['Client', [3, 4], 'C FROM Client AS C LEFT JOIN Sale AS s ON s.client = C.Ref WHERE s.Ref IS NULL', 'К ИЗ Клиенты КАК К ЛЕВОЕ ВНЕШНЕЕ СОЕДИНЕНИЕ Документ.Продажа КАК П ПО П.Клиент = К.Ссылка ГДЕ П.Ссылка ЕСТЬ NULL', 'C FROM Client AS C FULL OUTER JOIN Sale AS s ON s.client = C.Ref WHERE s.Ref IS NULL'],
    ['Client', [1, 2, 3, 4, 5], 'C FROM Client AS C LEFT JOIN Sale AS s ON FALSE'],
    ['Client', [1, 2, 5], 'C FROM Client AS C RIGHT JOIN Sale AS s ON s.client = C.Ref', 'К ИЗ Клиенты КАК К ПРАВОЕ СОЕДИНЕНИЕ Sale КАК П ПО П.Клиент = К.Ссылка'],
    ['Client', [], 'C FROM Client AS C RIGHT JOIN Sale AS s ON s.client = C.Ref WHERE C.Ref IS NULL', 'C FROM Client AS C INNER JOIN Sale AS s ON FALSE', 'C FROM Client AS C JOIN Sale AS s ON NULL'],
    ['Client', [1], 'C FROM Client AS C LEFT JOIN Sale AS s ON s.client = C.Ref JOIN Sale.lines AS l ON l.Ref = s.Ref AND l.product = 2', 'C FROM Client AS C LEFT JOIN Sale AS s JOIN Sale.lines AS l ON l.Ref = s.Ref AND l.product = 2 ON s.client = C.Ref WHERE s.id IS NOT NULL'],
    ['Client', [5], 'C FROM Client AS C JOIN Sale AS s ON s.client = C.Ref LEFT JOIN Permit AS a ON a.client = s.client WHERE a.id IS NOT NULL'],
    ['Client', [1], 'C FROM Client AS C JOIN (SELECT s.client AS who, SUM(s.total) AS spent FROM Sale AS s GROUP BY s.client) AS t ON t.who = C.Ref WHERE t.spent = 50'],
    ['Sale', [4], 'П ИЗ Документ.Продажа КАК П СОЕДИНЕНИЕ Документ.Продажа.Товары КАК Т ПО Т.Ссылка = П.Ссылка ГДЕ Т.Товар.Имя = "Lathe"', 'S FROM Sale AS S JOIN SaleLine AS l ON l.sale = S.Ref WHERE l.Ref = 5'],
  ],
  'joins in a subquery': [
    ['Setting', [1], `WHERE ${pairs('INNER JOIN')} = 4`, `WHERE ${pairs('LEFT OUTER JOIN')} = 6`, `WHERE ${pairs('RIGHT JOIN')} = 6`],
    ['Client', [3, 4], 'WHERE Ref IN (SELECT c.Ref FROM Sale AS s RIGHT JOIN Client AS c ON s.client = c.Ref WHERE s.id IS NULL)'],
  ],
  subqueries: [
    ['Client', [1, 2, 5], 'WHERE Ref IN (SELECT s.client FROM Sale AS s)', 'ГДЕ Ссылка В (ВЫБРАТЬ РАЗЛИЧНЫЕ Клиент ИЗ Документ.Продажа)', 'C WHERE EXISTS (SELECT * FROM Sale AS s WHERE s.client = C.Ref)', 'К ГДЕ СУЩЕСТВУЕТ (ВЫБРАТЬ 1 ИЗ Sale ГДЕ Клиент = К.Ссылка)', 'К ГДЕ ИСТИНА В (ВЫБРАТЬ ПЕРВЫЕ 1 ИСТИНА ИЗ Sale ГДЕ Клиент = К.Ссылка)'],
    ['Client', [3, 4], 'C WHERE NOT EXISTS (SELECT 1 FROM Sale WHERE client = C.Ref)', 'C WHERE NOT 1 IN (SELECT TOP 1 1 FROM Sale WHERE client = C.Ref)', 'WHERE Ref NOT IN (SELECT client FROM Sale WHERE client IS NOT NULL)'],
    ['Client', [], 'WHERE Ref NOT IN (SELECT client FROM Sale)', 'WHERE EXISTS (SELECT TOP 0 1 FROM Sale)', 'WHERE 1 IN (SELECT 2 FROM Sale)', 'WHERE NOT credit = (SELECT total FROM Sale WHERE FALSE)'],
    ['Client', [1, 3], 'WHERE city = (SELECT s.city FROM Setting AS s)', 'WHERE city IN (SELECT d.town FROM (SELECT s.city AS town FROM Setting AS s) AS d)'],
    ['Client', [1], 'WHERE (Ref, 40) IN (SELECT s.client, s.total FROM Sale AS s)', 'WHERE EXISTS (SELECT 1 FROM Sale WHERE total = 40 AND total < credit AND client.city = city)'],
    ['Client', [2], 'WHERE Ref IN (SELECT d.client FROM (SELECT client FROM Sale) AS d WHERE d.client.city = "Rome")'],
  ],
  'TOP and ORDER BY': [
    ['Sale', [2, 4], 'WHERE Ref IN (SELECT TOP 2 s.Ref FROM Sale AS s ORDER BY s.total DESC)', 'ГДЕ Ссылка В (ВЫБРАТЬ ПЕРВЫЕ 2 П.Ссылка ИЗ Sale КАК П УПОРЯДОЧИТЬ ПО П.Итог УБЫВ)'],
    ['Sale', [3, 6], 'WHERE Ref IN (SELECT TOP 2 id FROM Sale ORDER BY total ASC, id DESC)', 'ГДЕ Ссылка В (ВЫБРАТЬ ПЕРВЫЕ 2 id ИЗ Sale УПОРЯДОЧИТЬ ПО Итог ВОЗР, 1 УБЫВ)'],
    ['Sale', [1, 3, 6], 'WHERE total IN (SELECT DISTINCT TOP 2 total AS t FROM Sale ORDER BY t)'],
    ['Sale', [2, 3, 4, 6], 'S WHERE soldOn = (SELECT TOP 1 o.soldOn FROM Sale AS o WHERE o.client = S.client ORDER BY o.soldOn DESC)'],
    ['Client', [4], 'WHERE Ref IN (SELECT TOP 1 id FROM Client ORDER BY credit DESC)'],
    ['Client', [3], 'WHERE Ref IN (SELECT TOP 1 id FROM Client ORDER BY credit)'],
  ],
  UNION: [
    ['Client', [2, 3], 'WHERE Ref IN (SELECT client FROM Permit WHERE person = &Me UNION SELECT client FROM Sale WHERE id = 3)'],
    ['Client', [1, 2], 'WHERE Ref IN (SELECT TOP 1 client FROM Sale WHERE total = 40 UNION ALL SELECT TOP 1 2)'],
    ['Setting', [1], 'ГДЕ (ВЫБРАТЬ КОЛИЧЕСТВО(*) ИЗ (ВЫБРАТЬ 1 КАК Н ОБЪЕДИНИТЬ ВЫБРАТЬ 1) КАК Т) = 1', 'ГДЕ (ВЫБРАТЬ КОЛИЧЕСТВО(*) ИЗ (ВЫБРАТЬ 1 КАК Н ОБЪЕДИНИТЬ ВСЕ ВЫБРАТЬ 1) КАК Т) = 2'],
    ['Client', [5], 'WHERE credit IN (SELECT NULL UNION SELECT NULL UNION SELECT 7 UNION SELECT 0.1)'],
  ],
  'grouping and aggregates': [
    ['Client', [1], 'WHERE Ref IN (SELECT client FROM Sale GROUP BY client HAVING COUNT(*) > 1)', 'ГДЕ Ссылка В (ВЫБРАТЬ Клиент ИЗ Sale СГРУППИРОВАТЬ ПО Клиент ИМЕЮЩИЕ СУММА(Итог) = 50)', 'WHERE Ref IN (SELECT client FROM Sale GROUP BY client HAVING client.city = "Oslo")'],
    ['Client', [1], 'C WHERE (SELECT AVG(total) FROM Sale WHERE client = C.Ref) = 25', 'К ГДЕ (ВЫБРАТЬ СРЕДНЕЕ(Итог) + МАКСИМУМ(Итог) - МИНИМУМ(Итог) ИЗ Sale ГДЕ Клиент = К.Ссылка) = 55', 'C WHERE (SELECT AVG(id) FROM Sale WHERE client = C.Ref) = 1.5'],
    ['Client', [1, 3], 'WHERE city IN (SELECT s.client.city FROM Sale AS s GROUP BY s.client.city HAVING MAX(s.total) = 40 AND MIN(s.total) = 10)'],
    ['Client', [3, 4], 'C WHERE (SELECT COUNT(*) FROM Sale WHERE client = C.Ref) = 0', 'C WHERE (SELECT SUM(total) FROM Sale WHERE client = C.Ref) IS NULL'],
    ['Client', [5], 'WHERE Ref IN (SELECT TOP 1 client FROM Sale GROUP BY client ORDER BY SUM(total) DESC)'],
    ['Sale', [2, 3, 4, 5], 'WHERE BEGINOFPERIOD(soldOn, YEAR) IN (SELECT BEGINOFPERIOD(s.soldOn, YEAR) FROM Sale AS s GROUP BY BEGINOFPERIOD(s.soldOn, YEAR) HAVING COUNT(*) > 1)'],
    ['Setting', [1], 'WHERE (SELECT COUNT(DISTINCT client) FROM Sale) = 4', 'WHERE (SELECT COUNT(client) FROM Sale) = 5', 'WHERE (SELECT MAX(active) AND NOT MIN(active) FROM Person)', 'WHERE (SELECT SUM(credit) FROM Client) = 350.6', 'WHERE EXISTS (SELECT COUNT(*) FROM Sale WHERE FALSE)'],
    ['Client', [1, 2], 'WHERE Ref IN (SELECT s.client FROM Sale AS s GROUP BY s.client HAVING CASE WHEN s.client.credit > COUNT(*) THEN TRUE END)'],
    ['Client', [5], 'WHERE city = (SELECT MAX(client) FROM Sale WHERE id < 5).city'],
  ],
  'a total is one row even where its aggregate decides nothing': [
    ['Setting', [1], 'WHERE (SELECT COUNT(*) > 0 OR TRUE FROM Sale)', 'WHERE (SELECT CASE WHEN TRUE THEN 1 ELSE SUM(total) END FROM Sale WHERE FALSE) = 1'],
    ['Setting', [], 'WHERE NOT EXISTS (SELECT COUNT(*) > 0 OR TRUE FROM Sale WHERE FALSE)'],
  ],
});

// MySQL has no FULL JOIN, and refuses it at load.
checkRestrictions(
  {
    'a full join in a subquery': [
      ['Setting', [1], `WHERE ${pairs('FULL JOIN')} = 8`, `ГДЕ ${pairs('ПОЛНОЕ ВНЕШНЕЕ СОЕДИНЕНИЕ')} = 8`],
    ],
  },
  '',
  engines.filter((engine) => engine !== mysql),
);
