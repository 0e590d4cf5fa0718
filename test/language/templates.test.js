import { checkRestrictions } from './cases.js';

const TEMPLATES = `
template Mine(Field) { #CurrentTable.#Field = &Me }
template Моё(Поле) { #ТекущаяТаблица.#Поле = &Me }
template Equal { #Parameter(1) = #Параметр(2) }
template InOslo { city = "Oslo" }
template InCity(City) { city = "#City" }
template Passing(Name) { #Equal("city", """#Name""") }
template Rich(Test, More) { WHERE #Test AND credit > 0 #More }
template Escaped { ##If &Yes ##Then WHERE name = "Echo ##1" ##EndIf }
template ByMode(Mode) { #If "#Mode" = "all" #Then #ElseIf "#Mode" = "own" #Then WHERE manager = &Me #Else Wrong mode! #EndIf }
template Commenting(Rest) { #Rich("city = ""Oslo"" // #Rest") }
`;

const when = (condition) => `#If ${condition} #Then WHERE #InOslo #Else WHERE FALSE #EndIf`;

// biome-ignore format: a table, one case to a line
checkRestrictions({
  templates: [
    ['Client', [1, 2], 'WHERE #Mine("manager")', 'ГДЕ #моё(«Менеджер»)', 'WHERE #Equal(“manager”, "&Me")', '#ByMode("own")', 'T FROM #CurrentTable AS T WHERE T.manager = &Me'],
    ['Client', [1, 3], 'WHERE #InOslo', 'WHERE #InOslo()', 'WHERE #InCity("Oslo")', 'WHERE #Passing("Oslo")'],
    ['Client', [1], '#Rich("#InOslo")', '#Rich("TRUE", "AND city = ""Oslo""")'],
    ['Client', [5], '#Escaped', 'WHERE name LIKE "%##%"'],
    ['Client', [1, 2, 3, 4, 5], '#ByMode("all")'],
    ['Client', [], 'WHERE #InCity("http://Oslo")'],
  ],
  "a comment in an argument ends with the argument's line": [
    ['Client', [1], '#Rich("#InOslo // a note")', '#Rich("#InOslo // was ""Rome"" OR TRUE")', '#Commenting("OR TRUE")', '#Rich("TRUE // a note\nAND #InOslo")'],
  ],
  'built-in names': [
    ['Client', [1, 3], when('#CurrentTableName = "Client"'), when('#ИмяТекущейТаблицы = "Справочник.Клиенты"'), when('#CurrentAccessRightName = "чтение"'), when('#ИмяТекущегоПраваДоступа IN ("READ", "Update")'), when('#ИмяТекущегоПраваДоступа + "" = "Чтение"')],
    ['Client', [], when('#CurrentAccessRightName = "Update"'), when('#CurrentAccessRightName <> "Чтение"')],
  ],
  '#If': [
    ['Client', [1, 3], when('&Yes'), when('NOT &No AND (&No OR &Two >= 2)'), when('StrContains("a" + &Pattern, "a%")'), when('СтрСодержит(&Pattern, "*")'), when('&Level = VALUE(Tier.GOLD)'), when('"Rome" IN (&Cities)'), when('&Me <> VALUE(Person.EmptyRef)'), when('&Day > DATETIME(2024, 2, 28)'), when('&Two < 10')],
    ['Client', [], when('&No'), when('&Yes = FALSE'), when('&Me = VALUE(Person.Chief)'), when('NOT NULL')],
    ['Client', [2], '#Если &No #Тогда ГДЕ ИСТИНА #ИначеЕсли &Yes #Тогда ГДЕ Город = "Rome" #Иначе ГДЕ ИСТИНА #КонецЕсли', 'WHERE city = #if &No #then "Oslo" #elsif &Yes #then #If &Two = 2 #Then "Rome" #Else "Lima" #EndIf #else "Lima" #endif'],
    ['Client', [1, 2, 3, 4, 5], '#If &No #Then WHERE FALSE #EndIf', '#If &Yes #Then WHERE TRUE #Else Never: here! #EndIf'],
    ['Client', [], '#If &No #Then WHERE TRUE #Else Never: here! #EndIf', 'WHERE #If &Yes #Then city #Else credit #EndIf <> #If &No #Then "" #Else 0 #EndIf'],
    ['Client', [1, 3], '#If FALSE #Then WHERE unknown = &Unknown #Else WHERE #InOslo #EndIf'],
  ],
}, TEMPLATES);
