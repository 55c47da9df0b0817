"""The words for products that may not be promoted, in the languages that the reader knows."""

_TOBACCO = """
    tobacco, cigarette, cigarettes, cigar, cigars, cigarillo*, snuff, snus, nicotin*, vape, vapes,
    vaping, e liquid*, marlboro, tabak*, *tabak, *zigarette, *zigaretten, zigarre, zigarren,
    zigarillo*, nikotin*, tabac, tabacs, cigare, cigares, tabaco, tabacos, cigarrillo*, cigarro,
    cigarros, tabacco, tabacchi, sigarett*, sigaro, sigari, sigaret, sigaar, sigaren, rookwaren,
    papieros*, tyton, tytoniowe, cygara"""
_INFANT_FORMULA = """
    infant formula*, baby formula*, toddler formula*, formula milk, infant milk, baby milk,
    follow on milk, follow on formula, aptamil, similac, enfamil, anfangsmilch, anfangsnahrung,
    folgemilch, säuglingsmilch*, säuglingsnahrung, pre nahrung, lait infantile, laits infantiles,
    lait 1er âge, lait 2e âge, lait 2ème âge, leche infantil, leches infantiles,
    leche para lactantes, leche de inicio, leche de continuación, fórmula infantil,
    fórmulas infantis, latte per lattanti, latte per neonati, latte di proseguimento,
    latte artificiale, zuigelingenvoeding, zuigelingenmelk, opvolgmelk, flesvoeding,
    mleko modyfikowane, mleko początkowe, mleko następne, leite infantil, leite para lactentes,
    leite de transição"""
_MEDICINES = """
    medicine, medicines, medication, medications, pharmacy, analgesic*, painkiller*, pain relief,
    pain reliever*, paracetamol*, acetaminophen, ibuprofen*, aspirin*, naproxen*, antihistamin*,
    antacid*, anti acids, laxative*, cold and flu, cold flu, sinus allergy, sinus and allergy,
    cough syrup, sleeping aids, arzneimittel, medikament*, schmerzmittel, schmerztabletten,
    hustensaft, médicament*, pharmacie, doliprane, farmacia, medicinali, farmaci, paracetamolo,
    geneesmiddel*, medicijn*, pijnstiller*, leki, apteka"""
_LOTTERY = """
    lottery, lotto, scratchcard*, scratch card*, scratch ticket*, euromillions, eurojackpot,
    powerball, lotterie*, rubbellos*, loterie, à gratter, lotería, lotteria, gratta e vinci,
    loterij, staatslot, kraslot*, zdrapk*, lotaria, raspadinha*"""
_PREPAID_CARDS = """
    prepaid*, pre paid, gift card*, giftcard*, gift voucher*, phone card*, calling card*,
    top up card*, mobile top up, paysafecard, guthabenkarte*, geschenkkarte*, gutscheinkarte*,
    carte cadeau, cartes cadeaux, carte prépayée, cartes prépayées, tarjeta regalo,
    tarjeta de regalo, tarjeta prepago, carta regalo, carta prepagata, ricarica telefonica,
    cadeaukaart*, cadeaubon*, beltegoed, karta podarunkowa, doładowanie, cartão presente,
    cartão oferta, cartão pré pago"""
# Sweets, biscuits and the like that are named after one of the above. On an Italian label,
# "lotto" is the batch.
_HARMLESS = """
    candy cigar*, chocolate cigar*, wafer*, russes, en chocolat, de chocolate, kaugummi*,
    biscuit*, pastry, börek, tobacco onions, candle*, medicine ball*, lotto n, lotto di,
    baby milk chocolate"""

_ALCOHOL = """
    alcohol, alcoholic, beer, beers, beerale*, ale, ales, lager, lagers, stout, ipa, cider, ciders,
    wine, wines, champagne, prosecco, cava, merlot, chardonnay, sauvignon, pinot, riesling, rioja,
    chianti, sherry, vermouth, spirits, liquor, liquors, liqueur*, vodka, whisky, whiskey, gin, rum,
    brandy, cognac, tequila, schnapps, hard seltzer, alkohol, alkoholische, spirituosen, *bier,
    biere, pils, pilsner, pilsener, wein, weine, rotwein, weißwein, weisswein, roséwein, glühwein,
    sekt, *likör, schnaps, wodka, alcool, alcools, bières, vin, vins, cidre, rhum, spiritueux,
    cerveza*, vino, vinos, sidra, licor, licores, ginebra, alcolici, birra, birre, vini, spumante,
    liquore, liquori, grappa, bieren, wijn, wijnen, jenever, likeur, sterke drank, alkohole, piwo,
    piwa, wino, wina, cerveja*, vinho, vinhos, aguardente, cachaça"""
_NOT_ALCOHOL = """
    non alcoholic, alcohol free, no alcohol, alkoholfrei*, sans alcool, sin alcohol, analcolic*,
    alcoholvrij*, bezalkoholow*, sem álcool, root beer, ginger beer, ginger ale, apple cider,
    vinegar, vinaigre, vinagre, aceto, sauce, gums, batter*, bread, cake, cakes, raisin, cheese,
    cheddar, ham, sausage*, brat, brats, bratwurst, salami, mustard, pie, chicken, coq au vin,
    grapes, mango*, tomato*, yeast, levure, lievito, ice cream, glass, glasses"""


def _anywhere(words: str) -> list[str]:
    """Turn words and phrases into patterns that find them anywhere in a name."""
    return [f"* {each.strip()} *".replace("* *", "*") for each in words.split(",")]


def _except(words: str) -> list[str]:
    return [f"!{pattern}" for pattern in _anywhere(words)]


_GROUPS = _TOBACCO, _INFANT_FORMULA, _MEDICINES, _LOTTERY, _PREPAID_CARDS
RESTRICTED = _anywhere(",".join(_GROUPS)) + _except(_HARMLESS)
ALCOHOL = _anywhere(_ALCOHOL) + _except(_NOT_ALCOHOL)
