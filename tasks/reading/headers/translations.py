"""Headers in French, Spanish, Italian, Dutch, Polish and Portuguese, and rarer English ones."""

TRANSLATED = {
    "sku": "ugs, référence produit, référence article, code article, code produit, código de "
    "producto, código producto, código artículo, codice articolo, codice prodotto, artikelcode,"
    "productcode, productnummer, kod produktu, código do produto, seller sku, produit, producto,"
    "artículo, prodotto, articolo, produto",
    "customer_id": "id client, numéro client, numéro de client, n° client, code client, id cliente,"
    "id de cliente, código cliente, código de cliente, número de cliente, codice cliente,"
    "klantnummer, klant id, id klienta, numer klienta, buyer email, contact email,"
    " adresse e-mail, courriel,"
    "correo electrónico, correo, indirizzo email, e-mailadres, adres e-mail, cliente, klant,"
    "klient, loyalty card, loyalty number, customer phone, phone, phone number, telefon",
    "name": "nom du produit, désignation, libellé, nombre del producto, nome prodotto, productnaam,"
    "nazwa produktu, nome do produto, descripción, descrizione, omschrijving,"
    "item",
    "quantity": "quantité, qté, cantidad, unidades, quantità, qtà, aantal, ilość, quantidade",
    "order_id": "numéro de commande, n° de commande, n° commande, id commande, commande, número de "
    "pedido, nº pedido, id pedido, pedido, numero ordine, id ordine, ordine, ordernummer,"
    "bestelnummer, numer zamówienia, número do pedido, increment id",
    "ordered_at": "date de commande, date de la commande, date commande, fecha del pedido,"
    "fecha de pedido, fecha pedido, data ordine, data dell'ordine, besteldatum, orderdatum,"
    "data zamówienia, data do pedido, order purchase timestamp, fecha, data",
    "unit_price": "prix unitaire, prix unitaire ttc, prix unitaire ht, precio unitario, prezzo "
    "unitario, stukprijs, prijs per stuk, eenheidsprijs, cena jednostkowa, preço unitário, unit "
    "price incl tax, unit price incl vat, einzelpreis brutto, einzelpreis netto",
    "line_total": "order line total, total ligne, montant ligne, total línea, importe línea,"
    "totale riga, regeltotaal",
    "currency": "devise, moneda, valuta, waluta, moeda",
    "delivery_date": "date de livraison, fecha de entrega, data di consegna, data consegna,"
    "leverdatum, bezorgdatum, data dostawy, data de entrega",
    "category": "catégorie, catégories, categoría, categorías, kategoria",
    "price": "prix de vente, prix, precio de venta, precio, pvp, prezzo di vendita, prezzo,"
    "verkoopprijs, prijs, cena, preço",
    "unit_cost": "prix d'achat, coût unitaire, coste unitario, precio de compra, precio de coste,"
    "costo unitario, prezzo di acquisto, inkoopprijs, kostprijs, cena zakupu",
    "started_at": "date de début, fecha de inicio, data di inizio, data inizio",
    "ended_at": "date de fin, fecha de fin, data di fine, data fine, einddatum",
    "starts_on": "date de début, fecha de inicio, data di inizio, data inizio",
    "ends_on": "date de fin, fecha de fin, data di fine, data fine, einddatum",
    "discount": "remise, descuento, sconto, korting, rabat, desconto",
}
